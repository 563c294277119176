using System.Collections.Concurrent;

namespace Pmri.Grains.Workers;

/// <summary>
/// The leases a silo holds. It renews them twice a second, and cancels those that are no longer wanted.
/// </summary>
internal sealed class HeldLeases(IGrains grains, TimeProvider clock)
{
    private static readonly TimeSpan RenewalPeriod = TimeSpan.FromMilliseconds(500);

    /// <summary>
    /// A job takes one call for all its leases, but a slice takes one for each, and so is told less often.
    /// </summary>
    private const int RenewalsForOneOfSlice = 4;

    private readonly ConcurrentDictionary<Guid, Held> leases = new();

    public int CountOf(string job) => leases.Values.Count(lease => lease.Job == job);

    /// <returns>Cancelled when the job no longer wants the lease's work.</returns>
    public CancellationToken Add(string job, Lease lease)
    {
        var unwanted = new CancellationTokenSource();
        leases[lease.Id] = new(
            job,
            lease.Owner,
            new LeaseClaim(lease.Id, Array.ConvertAll(lease.Tasks, order => order.Task)),
            unwanted
        );
        return unwanted.Token;
    }

    /// <summary>Has the job told what holds the lease up, with its next renewal.</summary>
    public void Note(Guid lease, string setback)
    {
        if (leases.TryGetValue(lease, out var held))
            held.Setback = setback;
    }

    public void Remove(Guid lease) => leases.TryRemove(lease, out _);

    public async Task KeepAliveAsync(CancellationToken stopped)
    {
        using var timer = new PeriodicTimer(RenewalPeriod, clock);
        while (await timer.WaitForNextTickAsync(stopped))
        {
            // Not awaited: a call that hangs on a dead silo must not hold up the next renewal.
            foreach (var job in leases.Values.GroupBy(lease => lease.Job))
                RenewAsync(job.Key, [.. job]).Ignore();
        }
    }

    private async Task RenewAsync(string job, Held[] held)
    {
        string? setback = null;
        foreach (var lease in held)
        {
            if (++lease.Renewals % RenewalsForOneOfSlice == 0)
                grains.Slice(lease.Owner).RenewAsync(lease.Claim.Id).Ignore();
            setback ??= lease.Setback;
            lease.Setback = null;
        }

        if (!await grains.Job(job).RenewAsync(Array.ConvertAll(held, lease => lease.Claim), setback))
            await Task.WhenAll(held.Select(lease => lease.Unwanted.CancelAsync()));
    }

    private sealed record Held(string Job, string Owner, LeaseClaim Claim, CancellationTokenSource Unwanted)
    {
        public string? Setback { get; set; }

        public int Renewals { get; set; }
    }
}
