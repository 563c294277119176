using System.Diagnostics;
using Azure;
using Pmri.Storage.Errors;
using Polly;

namespace Pmri.Storage.Stores;

/// <summary>
/// One request to Azure, with the only layer of retries. It may take any time while bytes move, and gives up when none
/// has moved for its patience.
/// </summary>
internal sealed class PatientRequest(string authority, TimeSpan patience)
{
    private static readonly TimeSpan LongestSilence = TimeSpan.FromSeconds(20);

    // What was sent may still lie in the system's buffers, and is given time to leave them on a slow link.
    private const long MostBufferedBytes = 4 << 20;
    private const double SlowestBytesASecond = 50_000;

    private static readonly ResiliencePropertyKey<PatientRequest> Asker = new("request");
    private static readonly ResiliencePipeline Retries = new ResiliencePipelineBuilder()
        .AddRetry(
            new()
            {
                MaxRetryAttempts = int.MaxValue,
                Delay = TimeSpan.FromMilliseconds(30),
                MaxDelay = TimeSpan.FromSeconds(2),
                BackoffType = DelayBackoffType.Exponential,
                UseJitter = true,
                ShouldHandle = attempt =>
                    ValueTask.FromResult(
                        !attempt.Context.CancellationToken.IsCancellationRequested
                            && attempt.Context.Properties.GetValue(Asker, null!).TriesAgain(attempt.Outcome.Exception)
                    ),
            }
        )
        .Build();

    private CancellationTokenSource? silence;
    private long farthest;
    private long lastAdvance = Stopwatch.GetTimestamp();
    private Exception? failure;

    private TimeSpan Stalled => Stopwatch.GetElapsedTime(lastAdvance);

    /// <summary>
    /// Called as an attempt's bytes move. Only those that no earlier attempt moved renew the patience.
    /// </summary>
    public void Moved(long bytes, bool mayBeBuffered)
    {
        if (bytes > farthest)
        {
            farthest = bytes;
            lastAdvance = Stopwatch.GetTimestamp();
        }

        var draining = mayBeBuffered ? Math.Min(bytes, MostBufferedBytes) / SlowestBytesASecond : 0;
        silence?.CancelAfter(LongestSilence + TimeSpan.FromSeconds(draining));
    }

    public async Task<T> RunAsync<T>(Func<CancellationToken, Task<T>> request, CancellationToken cancellation)
    {
        using var wait = Waits.Begin(() => Stalled < Waits.Noticeable * 0.9 ? null : Explain(failure));
        var context = ResilienceContextPool.Shared.Get(cancellation);
        context.Properties.Set(Asker, this);
        try
        {
            return await Retries.ExecuteAsync(async _ => await AttemptAsync(request, cancellation), context);
        }
        catch (Exception error)
            when (!cancellation.IsCancellationRequested && (error is RequestFailedException || IsTransient(error)))
        {
            throw new ClusterException(Explain(error), error);
        }
        finally
        {
            ResilienceContextPool.Shared.Return(context);
        }
    }

    private static bool IsTransient(Exception? error) =>
        error switch
        {
            RequestFailedException failed => failed.Status is 0 or 408 or 429 or >= 500,
            AggregateException several => several.InnerExceptions.All(IsTransient),
            _ => error is IOException or HttpRequestException or OperationCanceledException or System.Xml.XmlException,
        };

    private async Task<T> AttemptAsync<T>(Func<CancellationToken, Task<T>> request, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        silence = limit;
        limit.CancelAfter(LongestSilence);
        try
        {
            return await request(limit.Token);
        }
        finally
        {
            silence = null;
        }
    }

    private bool TriesAgain(Exception? error) => IsTransient(failure = error) && Stalled < patience;

    private string Explain(Exception? error) =>
        error switch
        {
            RequestFailedException { Status: > 0 } refused => Invariant(
                $"Storage at {authority} answered {refused.Status} {refused.ErrorCode}."
            ),
            null or OperationCanceledException => $"Storage at {authority} is slow, or does not answer.",
            _ => $"Storage at {authority} cannot be reached: {Text.OneLine(error.GetBaseException().Message)}",
        };
}
