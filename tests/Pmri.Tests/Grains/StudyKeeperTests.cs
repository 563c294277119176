using Pmri.Client;
using Pmri.Client.Uploads;
using Pmri.Contracts;
using Pmri.Grains.Jobs;
using Pmri.Grains.State;
using Pmri.Grains.Studies;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Hosting;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Tests.Grains;

/// <summary>The keeper of a search, stepped by hand over jobs that are plain objects.</summary>
public sealed class StudyKeeperTests : WorkspaceTest, IJobServices, IAsyncLifetime
{
    private readonly TaskFactory inTurn = new(new ConcurrentExclusiveSchedulerPair().ExclusiveScheduler);
    private readonly List<AbandonedTask> failures = [];
    private FolderBlobStore store = null!;
    private TransientSilo silo = null!;
    private StudyKeeper keeper = null!;
    private JobRecord saved = new();
    private bool isErased;

    private Trial[] Trials => saved.Spec!.Search!.Trials;

    public async ValueTask InitializeAsync()
    {
        (await RunAsync("simulate --size 24 --coils 2 --slices 2 --noise 0.01 -o ~/scan.npy")).Succeeded();
        store = new(In("store"));
        silo = new(store, 1, MethodCatalogue.BuiltIn);
        Replace();
    }

    public async ValueTask DisposeAsync()
    {
        keeper.Dispose();
        await silo.DisposeAsync();
        Dispose();
    }

    [Fact]
    public async Task AKeeperThatTakesOverRepeatsTheTrialsAndKeepsToTheBudget()
    {
        await StartAsync(budget: 12);
        await AdvanceUntilAsync(() => Trials.Length > 0);
        await InTurnAsync(keeper.CancelAsync);
        var early = Trials;

        saved = saved with { State = JobState.Running };
        Replace();
        await AdvanceUntilAsync(() => saved.State == JobState.Done);
        Assert.Equal(early.Select(Spelt), Trials.Take(early.Length).Select(Spelt));
        Assert.Equal((24, 24, 0), (saved.Total, saved.Stored, saved.Failed));
    }

    [Fact]
    public async Task ALargerBudgetResumesItAndASmallerOneIsRefused()
    {
        await StartAsync(budget: 4);
        await AdvanceUntilAsync(() => saved.State == JobState.Done);
        await Assert.ThrowsAsync<InvalidInputException>(() => InTurnAsync(() => keeper.ExtendAsync(3)));

        await InTurnAsync(() => keeper.ExtendAsync(8));
        Assert.Equal(JobState.Running, saved.State);
        await AdvanceUntilAsync(() => saved.State == JobState.Done);
        Assert.Equal(8, Trials.Length);
    }

    [Fact]
    public async Task ItIsErasedOnlyWhenItsRoundsAreGone()
    {
        await StartAsync(budget: 4);
        await AdvanceUntilAsync(() => saved.State == JobState.Done);
        Assert.NotEmpty(await silo.Grains.Queue.ListAsync());

        await InTurnAsync(keeper.DeleteAsync);
        await AdvanceUntilAsync(() => isErased);
        Assert.Empty(await silo.Grains.Queue.ListAsync());
    }

    [Fact]
    public async Task IfNoPointCanBeComputedItEndsWithTheCause()
    {
        await StartAsync(budget: 4, beforehand: () => Directory.Delete(In("store/kspace"), recursive: true));
        await AdvanceUntilAsync(() => saved.State == JobState.Done);
        Assert.Equal(2, saved.Failed);
        Assert.Equal([true, true], failures.Select(task => task.Failure.LostSlice));
    }

    Task IJobServices.SaveAsync(JobRecord record) => Task.FromResult(saved = record);

    Task IJobServices.AnnounceAsync(QueueState state, JobStatus? ended) => Task.CompletedTask;

    Task<TaskLender> IJobServices.SurveyAsync(JobSpec spec, CancellationToken cancellation) =>
        throw new InvalidOperationException("A search lends no tasks itself.");

    Task IJobServices.StoreFailuresAsync(IReadOnlyList<AbandonedTask> tasks, CancellationToken cancellation)
    {
        failures.AddRange(tasks);
        return Task.CompletedTask;
    }

    Task IJobServices.EraseAsync(JobSpec spec, CancellationToken cancellation) => Task.FromResult(isErased = true);

    Task IJobServices.ForgetAsync() => Task.CompletedTask;

    void IJobServices.Wake() { }

    private static string Spelt(Trial trial) => Invariant($"{trial.Values["lambda1"]} {trial.Score:R}");

    private void Replace()
    {
        keeper?.Dispose();
        keeper = new("search", saved, this, TimeProvider.System, silo.Grains, store);
    }

    private Task InTurnAsync(Func<Task> call) => inTurn.StartNew(call, Cancellation).Unwrap();

    private async Task StartAsync(int budget, Action? beforehand = null)
    {
        var sweep = new Sweep { Budget = budget }
            .AddDataset(In("scan.npy"))
            .Undersample("R=2,acs=8")
            .Search("lambda1", "1e-5..1e-1");
        var scans = await new SweepReading(sweep, store, Task.FromResult(silo.Grains)).RunAsync(Cancellation);
        var plan = (await UploadedSweep.CreateAsync(sweep, scans, store, Cancellation)).Plan();
        await silo.Grains.ClaimAsync("search", plan, Cancellation);
        beforehand?.Invoke();
        await InTurnAsync(() => keeper.CreateAsync(plan.Spec, plan.Tasks));
        await InTurnAsync(keeper.StartAsync);
    }

    private Task AdvanceUntilAsync(Func<bool> condition) =>
        UntilAsync(
            async () =>
            {
                await InTurnAsync(() => keeper.AdvanceAsync(CancellationToken.None));
                return condition();
            },
            "the search has got there"
        );
}
