using System.Diagnostics.CodeAnalysis;

namespace Pmri.Formats.Bytes;

/// <summary>
/// Lets whoever began some reading or writing watch and stop it, from however deep the long loop is. One call to read
/// a slice may have a whole volume to inflate or transform first.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class LongWork
{
    private static readonly AsyncLocal<CancellationToken> Token = new();
    private static readonly AsyncLocal<Action<string, int, int>?> Watcher = new();

    /// <summary>Holds for the rest of the asynchronous method that calls it, and for all that it calls.</summary>
    public static void StopOn(CancellationToken cancellation) => Token.Value = cancellation;

    /// <summary>Likewise. The watcher is told the stage, the steps done and the steps in all.</summary>
    public static void ShowTo(Action<string, int, int>? watcher) => Watcher.Value = watcher;

    /// <exception cref="OperationCanceledException">The work is no longer wanted.</exception>
    public static void Check() => Token.Value.ThrowIfCancellationRequested();

    /// <summary>A <see cref="Step"/> through a file, in megabytes.</summary>
    public static void Bytes(string stage, long done, long total) =>
        Step(stage, (int)(Math.Min(done, total) >> 20), (int)(total >> 20));

    /// <summary>Call it when a step is done, so that the last call says that all are.</summary>
    /// <exception cref="OperationCanceledException">The work is no longer wanted.</exception>
    public static void Step(string stage, int done, int total)
    {
        Check();
        Watcher.Value?.Invoke(stage, done, total);
    }
}
