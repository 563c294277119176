namespace Pmri.Silo.Hosting;

/// <summary>
/// A silo that finds itself declared dead, as after a pause, must not go on. Orleans would abort its process; this lets
/// it start anew.
/// </summary>
internal sealed class Expulsion : IFatalErrorHandler
{
    private readonly TaskCompletionSource happened = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public static Task Of(IHost host) =>
        ((Expulsion)host.Services.GetRequiredService<IFatalErrorHandler>()).happened.Task;

    /// <summary>Stops a silo at once, with no word to its peers.</summary>
    /// <returns>Completes when it has let go of its ports.</returns>
    public static Task Abandon(IHost host) =>
        Task.Run(async () =>
        {
            host.Services.GetRequiredService<WorkerPool>().Abandon();
            host.Services.GetServices<Microsoft.Extensions.Logging.ILoggerProvider>()
                .OfType<LineLogger>()
                .SingleOrDefault()
                ?.Mute();
            await host.StopAsync(new CancellationToken(canceled: true))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            host.Dispose();
        });

    public bool IsUnexpected(Exception exception) => exception is not ThreadAbortException;

    public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null) =>
        happened.TrySetResult();
}
