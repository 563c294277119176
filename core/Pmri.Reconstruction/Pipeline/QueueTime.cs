using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// The time that a solver's thread has waited for its turn at something shared, or for a process to start. It is no
/// part of a method's own time.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class QueueTime
{
    [field: ThreadStatic]
    public static TimeSpan OfThread { get; private set; }

    public static void AddSince(long timestamp) => OfThread += Stopwatch.GetElapsedTime(timestamp);
}
