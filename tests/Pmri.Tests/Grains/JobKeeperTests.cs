using Microsoft.Extensions.Time.Testing;
using Pmri.Client;
using Pmri.Contracts;
using Pmri.Grains.Jobs;
using Pmri.Grains.State;
using Pmri.Reconstruction.Catalogue;
using Pmri.Studies.Plans;

namespace Pmri.Tests.Grains;

/// <summary>The job grain's logic, on a clock that only the test moves.</summary>
[Trait("Speed", "Fast")]
public sealed class JobKeeperTests : IJobServices, IDisposable
{
    private static readonly Abilities All = Abilities.Of(MethodCatalogue.BuiltIn);
    private static readonly Abilities OnlyConvex = new(
        All.AlgorithmVersion,
        new() { ["convex"] = All.Methods["convex"] }
    );
    private readonly FakeTimeProvider clock = new();
    private readonly HashSet<int> inStore = [];
    private readonly List<AbandonedTask> givenUp = [];
    private readonly JobPlan plan;
    private JobKeeper keeper;
    private JobRecord saved = new();
    private Task surveyEnds = Task.CompletedTask;
    private bool isErased;

    /// <summary>One slice, with task 0 of convex and task 1 of paper.</summary>
    public JobKeeperTests()
    {
        var points = new Sweep().Vary("method", "convex", "paper").Points();
        var manifest = new DatasetManifest(["slice"], new() { ["R=1"] = 1 }, 1, false, true, 0, 1, "");
        var spec = new JobSpec([new("scan", "id")], points.Grid, new(false, 0, false), All.AlgorithmVersion, "");
        plan = new JobPlan(spec, [manifest], points);
        keeper = new JobKeeper("job", saved, this, clock);
    }

    [Fact]
    public async Task AReportThatComesDuringTheSurveyCounts()
    {
        await StartAsync();
        var lease = (await LeaseAsync())!;
        var survey = MoveToAnotherSilo();
        var advancing = keeper.AdvanceAsync(CancellationToken.None);
        keeper.Report(lease.Id, [new(0, TaskEnd.Stored)]);
        survey.SetResult();
        await advancing;
        Assert.Equal(1, (await StatusAsync()).Computed);
        Assert.Equal(1, (await LeaseAsync())!.Tasks.Single().Task);
        Assert.Null(await LeaseAsync());
    }

    [Fact]
    public async Task ALeaseThatIsRenewedDuringTheSurveyIsNotLentAgain()
    {
        await StartAsync();
        var lease = (await LeaseAsync())!;
        var survey = MoveToAnotherSilo();
        var advancing = keeper.AdvanceAsync(CancellationToken.None);
        Assert.True(keeper.Renew([new(lease.Id, [0])]));
        survey.SetResult();
        await advancing;
        Assert.Equal(1, (await LeaseAsync())!.Tasks.Single().Task);
        Assert.Null(await LeaseAsync());
    }

    [Fact]
    public async Task ARecheckComputesWhatWasRemovedFromAFinishedJob()
    {
        inStore.UnionWith([0, 1]);
        await StartAsync();
        Assert.Equal(JobState.Done, saved.State);
        inStore.Remove(1);
        await keeper.RecheckAsync();
        await keeper.AdvanceAsync(CancellationToken.None);
        var lease = (await LeaseAsync())!;
        keeper.Report(lease.Id, [new(lease.Tasks.Single().Task, TaskEnd.Stored)]);
        await keeper.AdvanceAsync(CancellationToken.None);
        Assert.Equal(JobState.Done, saved.State);
        Assert.Equal(1, (await StatusAsync()).Reused);
        Assert.Equal(1, (await StatusAsync()).Computed);
    }

    [Fact]
    public async Task ASurveyThatARecheckOvertakesIsTakenAgain()
    {
        inStore.Add(0);
        await StartAsync();
        inStore.Add(1);
        var survey = MoveToAnotherSilo();
        var advancing = keeper.AdvanceAsync(CancellationToken.None);
        inStore.Remove(0);
        await keeper.RecheckAsync();
        survey.SetResult();
        await advancing;
        Assert.Equal(JobState.Running, saved.State);
        await keeper.AdvanceAsync(CancellationToken.None);
        Assert.Equal(0, (await LeaseAsync())!.Tasks.Single().Task);
    }

    [Fact]
    public async Task ASilentLeaseExpiresAfterFiveTicksAndARenewedOneNever()
    {
        await StartAsync();
        var silent = (await LeaseAsync())!;
        var renewed = (await LeaseAsync())!;
        for (var tick = 0; tick < TaskBoard.LeaseTicks; tick++)
        {
            Assert.Null(await LeaseAsync());
            keeper.Renew([new(renewed.Id, [1])]);
            await TickAsync();

            // Being woken between ticks ages nothing.
            await keeper.AdvanceAsync(CancellationToken.None);
        }

        Assert.Equal(silent.Tasks[0].Task, (await LeaseAsync())!.Tasks.Single().Task);
        Assert.Null(await LeaseAsync());
    }

    [Fact]
    public async Task ATaskWhoseLeasesKeepExpiringIsGivenUpWithItsCause()
    {
        inStore.Add(1);
        await StartAsync();
        for (var loss = 0; loss < TaskBoard.MaxLosses; loss++)
        {
            Assert.NotNull(await LeaseAsync());
            await TickAsync(TaskBoard.LeaseTicks);
        }

        Assert.Contains("died or fell silent", Assert.Single(givenUp).Failure.Cause, StringComparison.Ordinal);
        Assert.Equal(JobState.Done, saved.State);
        Assert.Equal(1, saved.Failed);
    }

    [Fact]
    public async Task ADeletionWaitsForAWorkerThatMayStillStoreAResult()
    {
        await StartAsync();
        var lease = (await LeaseAsync())!;
        await keeper.DeleteAsync();
        await TickAsync(3);
        Assert.False(keeper.Renew([new(lease.Id, [0])]));
        await TickAsync(3);
        Assert.False(isErased);
        keeper.Report(lease.Id, [new(0, TaskEnd.Returned)]);
        await keeper.AdvanceAsync(CancellationToken.None);
        Assert.True(isErased);
        Assert.Null(await keeper.GetStatusAsync(wait: false));
    }

    [Fact]
    public async Task ASiloGetsOnlyWhatItHasAndTheStatusNamesTheRest()
    {
        await StartAsync();
        Assert.Null(await LeaseAsync(All with { AlgorithmVersion = All.AlgorithmVersion + 1 }));
        Assert.Null(await LeaseAsync(All with { Methods = new() { ["convex"] = 99 } }));
        Assert.Equal(0, (await LeaseAsync(OnlyConvex))!.Tasks.Single().Task);
        Assert.Null(await LeaseAsync(OnlyConvex));
        Assert.Equal(1, (await StatusAsync()).Unserved);
        Assert.Contains("paper at version", (await StatusAsync()).Setback, StringComparison.Ordinal);

        var lease = (await LeaseAsync())!;
        keeper.Report(lease.Id, [new(1, TaskEnd.Returned)]);
        Assert.Null((await StatusAsync()).Setback);
        clock.Advance(TaskLender.Absence + JobKeeper.Tick);
        await LeaseAsync(OnlyConvex);
        Assert.Equal(1, (await StatusAsync()).Unserved);
    }

    [Fact]
    public async Task AWaitForNewsEndsWithTheNewsOrWithTheClock()
    {
        await StartAsync();
        var unanswered = keeper.GetStatusAsync(wait: true);
        Assert.False(unanswered.IsCompleted);
        clock.Advance(JobKeeper.LongestWait);
        Assert.Equal(JobState.Running, (await unanswered)!.State);
        var answered = keeper.GetStatusAsync(wait: true);
        await keeper.CancelAsync();
        Assert.Equal(JobState.Cancelled, (await answered)!.State);
    }

    public void Dispose() => keeper.Dispose();

    Task IJobServices.SaveAsync(JobRecord record) => Task.FromResult(saved = record);

    Task IJobServices.AnnounceAsync(QueueState state, JobStatus? ended) => Task.CompletedTask;

    Task IJobServices.ForgetAsync() => Task.CompletedTask;

    Task IJobServices.EraseAsync(JobSpec spec, CancellationToken cancellation) => Task.FromResult(isErased = true);

    void IJobServices.Wake() { }

    Task IJobServices.StoreFailuresAsync(IReadOnlyList<AbandonedTask> tasks, CancellationToken cancellation)
    {
        givenUp.AddRange(tasks);
        return Task.CompletedTask;
    }

    /// <summary>It sees the store as it is when it begins.</summary>
    async Task<TaskLender> IJobServices.SurveyAsync(JobSpec spec, CancellationToken cancellation)
    {
        var board = TaskBoard.Of(plan);
        inStore.ToList().ForEach(board.MarkStored);
        await surveyEnds;
        return new TaskLender(plan, board, clock);
    }

    private async Task StartAsync()
    {
        await keeper.CreateAsync(plan.Spec, plan.Tasks);
        await keeper.StartAsync();
        await keeper.AdvanceAsync(CancellationToken.None);
    }

    /// <returns>Ends the new keeper's survey.</returns>
    private TaskCompletionSource MoveToAnotherSilo()
    {
        keeper.Dispose();
        keeper = new JobKeeper("job", saved, this, clock);
        var survey = new TaskCompletionSource();
        surveyEnds = survey.Task;
        return survey;
    }

    private async Task TickAsync(int ticks = 1)
    {
        for (var tick = 0; tick < ticks; tick++)
        {
            clock.Advance(JobKeeper.Tick);
            await keeper.AdvanceAsync(CancellationToken.None);
        }
    }

    private Task<Lease?> LeaseAsync(Abilities? abilities = null) =>
        keeper.LeaseAsync(Guid.NewGuid(), -1, abilities ?? All);

    private async Task<JobStatus> StatusAsync() => (await keeper.GetStatusAsync(wait: false))!;
}
