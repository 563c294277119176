using Pmri.Storage.Stores;

namespace Pmri.Grains.Workers;

/// <summary>Takes the scans that a silo may read, and reads each in the place of one worker.</summary>
internal sealed class ScanTaker(IGrains grains, IBlobStore store, IScanReader reader, TimeProvider clock)
{
    private static readonly TimeSpan RenewalPeriod = TimeSpan.FromSeconds(1);

    /// <summary>A reading gains no scan that a silo could take, so one that had none is not asked again.</summary>
    private readonly HashSet<string> exhausted = [];

    /// <returns>The reading of a scan, which has begun; null if there is none to take.</returns>
    public async Task<Task?> BeginAsync(string[] readings, CancellationToken stopping)
    {
        exhausted.IntersectWith(readings);
        foreach (var id in readings.Except(exhausted).ToList())
        {
            var taking = grains.Reading(id).TakeAsync(reader.Folders);
            await ((Task)taking).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (taking is { IsCompletedSuccessfully: true, Result: { } scan })
                return ReadAsync(grains.Reading(id), scan, stopping);
            if (taking.IsCompletedSuccessfully)
                exhausted.Add(id);
        }

        return null;
    }

    /// <summary>Whatever goes wrong, the submitter tries the scan itself.</summary>
    private async Task ReadAsync(IReadingGrain reading, TakenScan scan, CancellationToken stopping)
    {
        // A thread of its own leaves the pool free to answer the silo's peers.
        var read = Task.Factory.StartNew(
            () => reader.Read(scan, store, stopping),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        while (await Task.WhenAny(read, Task.Delay(RenewalPeriod, clock, CancellationToken.None)) != read)
            reading.RenewAsync(scan.Order.Number).Ignore();
        read.Ignore();
        reading.AnswerAsync(scan.Order.Number, read.IsCompletedSuccessfully ? await read : null).Ignore();
    }
}
