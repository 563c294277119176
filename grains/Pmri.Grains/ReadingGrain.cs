using Orleans.Concurrency;
using Pmri.Grains.Jobs;
using Pmri.Grains.State;

namespace Pmri.Grains;

[GrainType("reading")]
[Reentrant]
internal sealed class ReadingGrain(TimeProvider clock) : Grain, IReadingGrain
{
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(5);

    private readonly SortedDictionary<int, ScanOrder> waiting = [];
    private readonly SortedSet<int> forSubmitter = [];

    /// <summary>Of the scans that silos have taken.</summary>
    private readonly Dictionary<int, long> renewed = [];

    private readonly List<ScanAnswer> answers = [];
    private readonly Signal answered = new();
    private string? needs;
    private int? withSubmitter;

    public Task OfferAsync(string needs, ScanOrder[] orders)
    {
        this.needs = needs;
        Array.ForEach(orders, order => waiting[order.Number] = order);
        return Task.CompletedTask;
    }

    public Task<TakenScan?> TakeAsync(string[] folders)
    {
        var order = waiting.Values.FirstOrDefault(own =>
            Array.Exists(folders, folder => own.Path.StartsWith(folder, StringComparison.Ordinal))
        );
        if (order is null)
            return Task.FromResult<TakenScan?>(null);
        waiting.Remove(order.Number);
        renewed[order.Number] = clock.GetTimestamp();
        return Task.FromResult<TakenScan?>(new(order, needs!));
    }

    public Task<int?> TakeNextAsync(int last)
    {
        if (withSubmitter is { } lost && lost != last)
            return Task.FromResult(withSubmitter);
        foreach (var number in renewed.Keys.Where(own => clock.GetElapsedTime(renewed[own]) > LongestSilence).ToList())
            LeaveToSubmitter(number);

        withSubmitter = forSubmitter.Concat(waiting.Keys).Cast<int?>().FirstOrDefault();
        if (withSubmitter is { } next && !forSubmitter.Remove(next))
            waiting.Remove(next);
        return Task.FromResult(withSubmitter);
    }

    public Task RenewAsync(int number)
    {
        if (renewed.ContainsKey(number))
            renewed[number] = clock.GetTimestamp();
        return Task.CompletedTask;
    }

    public Task AnswerAsync(int number, string? text)
    {
        if (text is null)
            LeaveToSubmitter(number);
        else if (renewed.Remove(number) || forSubmitter.Remove(number))
            answers.Add(new(number, text));
        answered.Raise();
        return Task.CompletedTask;
    }

    public async Task<ScanAnswer[]?> CollectAsync(int known)
    {
        if (needs is not null && known == answers.Count)
            await Task.WhenAny(answered.Next, Task.Delay(Keeper.LongestWait, clock));
        return needs is null ? null : [.. answers.Skip(known)];
    }

    public Task CloseAsync()
    {
        waiting.Clear();
        DeactivateOnIdle();
        return Task.CompletedTask;
    }

    /// <summary>Not to another silo: a scan that killed one must not kill them all.</summary>
    private void LeaveToSubmitter(int number)
    {
        if (renewed.Remove(number))
            forSubmitter.Add(number);
    }
}
