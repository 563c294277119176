using System.Collections.Concurrent;
using Pmri.Storage.Stores;
using Pmri.Studies.Points;

namespace Pmri.Client.Uploads;

/// <summary>
/// Puts a sweep's scans in the store. This process reads one after another, and the workers that can see the files read
/// the others meanwhile. What fails on a worker is read here, so that a bad file is always named in the same words.
/// </summary>
/// <param name="sweep">Loses the scans that are left out.</param>
/// <param name="store">Gets the slices.</param>
/// <param name="grains">They may still be starting.</param>
internal sealed class SweepReading(Sweep sweep, IBlobStore store, Task<IGrains> grains)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    private readonly string id = Guid.NewGuid().ToString("N");
    private readonly PointList points = sweep.Points();
    private readonly DatasetUpload[] uploads =
    [
        .. sweep.Datasets.Select(dataset => new DatasetUpload(dataset, sweep.Settings.Masks.Files, store)),
    ];

    /// <summary>The scans that are done with, each with its fault if it is bad.</summary>
    private readonly ConcurrentDictionary<int, InvalidInputException?> ended = new();

    private readonly TaskCompletionSource offered = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>The scan that this process is reading. The first is begun before any grain is asked.</summary>
    private volatile int own;

    /// <summary>Told how many more slices are stored.</summary>
    public Action<int> SlicesDone { get; init; } = _ => { };

    /// <summary>Told each scan that is whole in the store.</summary>
    public Action<DatasetUpload> ScanDone { get; init; } = _ => { };

    /// <returns>The scans that are sound, in their order.</returns>
    public async Task<DatasetUpload[]> RunAsync(CancellationToken cancellation)
    {
        using var done = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var sharing = uploads.Length > 1 ? Task.Run(() => ShareAsync(done.Token), done.Token) : Task.CompletedTask;
        try
        {
            await ReadAsync(0, cancellation);
            while (ended.Count < uploads.Length)
                await ReadNextAsync(sharing, cancellation);
        }
        finally
        {
            await done.CancelAsync();
            await sharing.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        foreach (var (number, fault) in ended.Where(scan => scan.Value is not null).OrderBy(scan => scan.Key))
            sweep.Datasets.LeaveOut(uploads[number].Dataset, fault!);
        return [.. uploads.Where((_, number) => ended[number] is null)];
    }

    private async Task ReadNextAsync(Task sharing, CancellationToken cancellation)
    {
        await await Task.WhenAny(sharing, offered.Task);
        var reading = (await grains).Reading(id);
        if (await GrainCalls.RetryAsync(() => reading.TakeNextAsync(own), cancellation) is { } next)
            await ReadAsync(next, cancellation);
        else
            await Task.Delay(Pause, cancellation);
    }

    private async Task ReadAsync(int number, CancellationToken cancellation)
    {
        own = number;
        if (ended.ContainsKey(number))
            return;
        try
        {
            await Task.Factory.StartNew(
                () => uploads[number].Run(points, sweep.Methods, () => SlicesDone(1), cancellation),
                cancellation,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            ended[number] = null;
            ScanDone(uploads[number]);
        }
        catch (InvalidInputException error)
        {
            ended[number] = error;
            if (!sweep.Datasets.SkipsBad)
                sweep.Datasets.LeaveOut(uploads[number].Dataset, error);
        }
    }

    /// <summary>Offers the scans, and takes in what the silos answer, until it is cancelled.</summary>
    private async Task ShareAsync(CancellationToken cancellation)
    {
        var factory = await grains.WaitAsync(cancellation);
        var reading = factory.Reading(id);
        try
        {
            for (var known = 0; ; )
            {
                var answers = await GrainCalls.RetryAsync(() => reading.CollectAsync(known), cancellation);
                known = answers is null ? 0 : known + answers.Length;
                if (answers is null)
                    await OfferAsync(reading, cancellation);
                foreach (var answer in answers ?? [])
                    Adopt(answer);
                await GrainCalls.RetryAsync(() => factory.Queue.AnnounceReadingAsync(id), cancellation);
            }
        }
        finally
        {
            reading.CloseAsync().Ignore();
        }
    }

    private async Task OfferAsync(IReadingGrain reading, CancellationToken cancellation)
    {
        var masks = sweep.Settings.Masks;
        var left = Enumerable.Range(0, uploads.Length).Where(number => number != own && !ended.ContainsKey(number));
        ScanOrder[] orders = [.. left.Select(number => SiloScanReader.OrderOf(number, uploads[number].Dataset, masks))];
        var needs = SiloScanReader.NeedsOf(points, masks, uploads.Length);
        await GrainCalls.RetryAsync(() => reading.OfferAsync(needs, orders), cancellation);
        offered.TrySetResult();
    }

    private void Adopt(ScanAnswer answer)
    {
        if (answer.Number == own || ended.ContainsKey(answer.Number))
            return;
        var upload = uploads[answer.Number];
        upload.Adopt(SiloScanReader.FindingsOf(answer), points);
        ended[answer.Number] = null;
        SlicesDone(upload.Manifest.Slices.Length);
        ScanDone(upload);
    }
}
