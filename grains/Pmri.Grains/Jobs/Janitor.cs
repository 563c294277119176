using Microsoft.Extensions.Hosting;
using Pmri.Storage.Stores;

namespace Pmri.Grains.Jobs;

/// <summary>
/// Removes what a submitter left when it died: slices that no job came for, and jobs that were never started.
/// </summary>
/// <param name="grains">The owners, which do the removing.</param>
/// <param name="store">Lists the uploads.</param>
/// <param name="lifetime">How long they are waited for. A submitter that is slower sends those slices again.</param>
/// <param name="clock">Tells their age.</param>
/// <param name="logger">Told when it fails.</param>
internal sealed partial class Janitor(
    IGrains grains,
    IBlobStore store,
    TimeSpan lifetime,
    TimeProvider clock,
    ILogger<Janitor> logger
) : BackgroundService
{
    public static readonly TimeSpan UsualLifetime = TimeSpan.FromHours(24);

    private static readonly TimeSpan FirstRound = TimeSpan.FromSeconds(2);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (var pause = FirstRound; ; pause = lifetime / 4)
        {
            await Task.Delay(pause, clock, stoppingToken);
            try
            {
                await TidyAsync(clock.GetUtcNow() - lifetime, stoppingToken);
            }
            catch (Exception error) when (!stoppingToken.IsCancellationRequested)
            {
                LogFailed(logger, error.GetBaseException().Message);
            }
        }
    }

    private async Task TidyAsync(DateTimeOffset oldest, CancellationToken cancellation)
    {
        var statuses = await GrainCalls.RetryAsync(grains.Queue.StatusesAsync, cancellation);
        foreach (
            var job in statuses.Keys.Where(job => statuses[job] is null && !JobIds.IsSpawned(job)).Select(grains.Job)
        )
        {
            if (
                await job.GetStatusAsync(wait: false) is { State: JobState.Preparing } status
                && status.Submitted < oldest
            )
                await job.DeleteAsync();
        }

        var expired = (await store.ListVersionsAsync(BlobNames.Uploads, cancellation)).FindAll(note =>
            note.Written < oldest && BlobNames.IsHex(note.LastPart())
        );
        if (expired.Count > 0)
            await JobEraser.ClaimForOldJobsAsync(grains, cancellation);

        var releases = new Releases(grains);
        foreach (var note in expired)
        {
            await releases.SweepAsync(note.LastPart(), cancellation);
            await store.DeleteAsync(note, cancellation);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Abandoned uploads will be looked for again later: {Cause}")]
    private static partial void LogFailed(ILogger logger, string cause);
}
