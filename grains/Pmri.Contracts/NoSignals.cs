using Microsoft.Extensions.Hosting;

namespace Pmri.Contracts;

/// <summary>A host lifetime that leaves Ctrl+C and SIGTERM to the program the host lives in.</summary>
internal sealed class NoSignals : IHostLifetime
{
    public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
