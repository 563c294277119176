using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Errors;
using Polly;

namespace Pmri.Contracts;

/// <summary>Calls that outlast a dying silo. Every grain method is safe to repeat.</summary>
[Experimental("PMRI_INTERNAL")]
public static class GrainCalls
{
    /// <summary>Short, because a call to a dead silo can hang for all of it.</summary>
    public static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(3);

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private static readonly Lazy<ResiliencePipeline> Retries = new(() =>
        new ResiliencePipelineBuilder()
            .AddRetry(
                new()
                {
                    MaxRetryAttempts = int.MaxValue,
                    Delay = TimeSpan.FromMilliseconds(100),
                    MaxDelay = TimeSpan.FromSeconds(1),
                    BackoffType = DelayBackoffType.Exponential,
                    UseJitter = true,
                    ShouldHandle = attempt =>
                        ValueTask.FromResult(
                            attempt.Outcome.Exception is { } error
                                && IsTransient(error)
                                && !attempt.Context.CancellationToken.IsCancellationRequested
                        ),
                }
            )
            .Build()
    );

    /// <summary>A lost silo, a timeout, or storage failing under a grain: anything but a plain mistake.</summary>
    public static bool IsTransient(Exception error)
    {
        var isMistake =
            error
            is InvalidInputException
                or ArgumentException
                or NullReferenceException
                or InvalidCastException
                or KeyNotFoundException
                or IndexOutOfRangeException;

        // Orleans wraps what goes wrong while it reads a grain's state.
        return !isMistake
            && error.GetBaseException() is not (DamagedBlobException or InvalidInputException or StoreRefusedException);
    }

    public static async Task<T> RetryAsync<T>(
        Func<Task<T>> call,
        CancellationToken cancellation,
        TimeSpan? patience = null
    )
    {
        Exception last;
        try
        {
            // Most calls succeed, and a local run then never loads Polly.
            return await call().WaitAsync(cancellation);
        }
        catch (Exception error) when (IsTransient(error) && !cancellation.IsCancellationRequested)
        {
            last = error;
        }
        catch (Exception error) when (StoreRefusedException.Behind(error) is { } refusal && refusal != error)
        {
            throw refusal;
        }

        return await KeepTryingAsync(call, last, patience ?? Patience, cancellation);
    }

    public static Task RetryAsync(Func<Task> call, CancellationToken cancellation) =>
        RetryAsync(
            async () =>
            {
                await call();
                return true;
            },
            cancellation
        );

    /// <summary>For calls to many grains, or requests for many blobs.</summary>
    public static ParallelOptions InParallel(CancellationToken cancellation) =>
        new() { MaxDegreeOfParallelism = 64, CancellationToken = cancellation };

    /// <summary>Repeats a slice grain's call until it has an answer.</summary>
    public static async Task<T[]> PollAsync<T>(Func<Guid, Task<T[]?>> call, CancellationToken cancellation)
    {
        var request = Guid.NewGuid();
        while (true)
        {
            if (await RetryAsync(() => call(request), cancellation) is { } answer)
                return answer;
        }
    }

    private static async Task<T> KeepTryingAsync<T>(
        Func<Task<T>> call,
        Exception first,
        TimeSpan patience,
        CancellationToken cancellation
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(patience);
        using var wait = Waits.Begin(() =>
            "No silo answers. They are down, paused or out of reach, or their storage is."
        );
        try
        {
            return await Retries.Value.ExecuteAsync(async token => await call().WaitAsync(token), deadline.Token);
        }
        catch (Exception) when (deadline.IsCancellationRequested)
        {
            cancellation.ThrowIfCancellationRequested();
            throw new ClusterException(
                Invariant(
                    $"The cluster has not answered for {patience.TotalSeconds:F0} s "
                        + $"({Text.Excerpt(first.GetBaseException().Message)}). Its jobs go on when it is back."
                ),
                first
            );
        }
    }
}
