using Pmri.Reconstruction.Catalogue;

namespace Pmri.Grains.Workers;

/// <param name="Silo">The name that results record.</param>
/// <param name="Workers">Solver threads.</param>
/// <param name="MemoryBytes">What the running tasks may hold together. One task always runs.</param>
/// <param name="Methods">The methods that the silo has.</param>
/// <param name="DrainTime">How long a stopping silo lets running tasks finish.</param>
internal sealed record WorkerOptions(
    string Silo,
    int Workers,
    long MemoryBytes,
    MethodCatalogue Methods,
    TimeSpan DrainTime
)
{
    /// <summary>
    /// Whether the solvers give way to the silo's other threads, which must answer its peers in time.
    /// </summary>
    public bool YieldsToSilo { get; init; }

    public WorkerMetrics? Metrics { get; init; }

    /// <summary>Null if the silo reads no scans.</summary>
    public IScanReader? Reader { get; init; }

    /// <summary>A simulation puts a set time in the solver's place.</summary>
    public HeldGroup.Loader Load { get; init; } = HeldGroup.LoadAsync;

    public static long DefaultMemoryBytes => (long)(0.6 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
}
