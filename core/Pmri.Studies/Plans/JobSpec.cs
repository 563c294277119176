using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Studies.Points;

namespace Pmri.Studies.Plans;

/// <summary>A scan of a job.</summary>
/// <param name="Name">Its name in the results.</param>
/// <param name="Id">Its manifest's.</param>
/// <param name="TaskBytes">
/// About the most memory that the job's methods need on it; null leaves that to the manifest.
/// </param>
/// <param name="Account">Null in format 1.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record JobDataset(string Name, string Id, long? TaskBytes = null, ScanAccount? Account = null)
{
    /// <summary>Null if none of the job's methods can solve slices together.</summary>
    public Series? Series { get; init; }

    /// <summary>Whether it is only scored on, and has no say in which setting wins.</summary>
    public bool IsHeldOut { get; init; }
}

/// <summary>How a scan was read. Only clients use it.</summary>
/// <param name="Options">Those that were given, by their keys.</param>
/// <param name="Assumed">What the reader inferred.</param>
/// <param name="Doubts">Its reasons to think that the images will be wrong.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record ScanAccount(Dictionary<string, string> Options, string[] Assumed, string[] Doubts)
{
    public static ScanAccount None => new([], [], []);

    /// <summary>What each undersampling comes to, by its spelling.</summary>
    public Dictionary<string, MaskFacts>? Masks { get; init; }

    /// <summary>For each undersampling that keeps other samples in each image, the axis along which it does.</summary>
    public Dictionary<string, string>? Interleaved { get; init; }

    /// <summary>A complex sample's standard deviation by the noise scan; null if there is none.</summary>
    public double? NoiseOfNoiseScan { get; init; }

    /// <summary>In a run over many scans, a hash of all that was asked of this one.</summary>
    public string? Request { get; init; }
}

/// <summary>What is measured and stored beside each image.</summary>
/// <param name="AgainstReference">
/// Score against the slices' reference, or else against the scan before undersampling.
/// </param>
/// <param name="Holdout">The share of samples to withhold and score on.</param>
/// <param name="HoldoutLines">Whether whole lines are withheld.</param>
/// <param name="Sensitivities">Whether sensitivity magnitudes are stored. Format 1 named results by this flag.</param>
/// <param name="OtherArrays">The further arrays that are stored, in order of their names.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Measurement(
    bool AgainstReference,
    double Holdout,
    bool HoldoutLines,
    bool Sensitivities = false,
    string[]? OtherArrays = null
)
{
    /// <summary>How withheld samples are scored: 0 in format 1, by their whole error.</summary>
    public int Scoring { get; init; }

    /// <summary>
    /// Whether each slice withholds other places. A series that is solved together must: what one frame lacks, others
    /// have, and a place withheld from all of them would say nothing of how well a setting uses that.
    /// </summary>
    public bool HoldoutVaries { get; init; }

    /// <summary>Whether each image is scaled to fit its reference before it is scored.</summary>
    public bool FitsScale { get; init; }

    /// <summary>Whether a result is only its row, with no image.</summary>
    public bool KeepsOnlyRows { get; init; }

    public const int CurrentScoring = 1;

    /// <summary>
    /// The share of the samples outside the calibration region that a job withholds, if it withholds any.
    /// </summary>
    public const double WithheldShare = 0.15;

    /// <summary>How a slice is prepared for it.</summary>
    public TaskOptions Preparation(double scale) => new(scale, Holdout, HoldoutLines) { HoldoutVaries = HoldoutVaries };

    /// <summary>All that are stored beside the image.</summary>
    public string[] Arrays() =>
        Sensitivities ? [ArrayKind.Sensitivities.Name, .. OtherArrays ?? []] : OtherArrays ?? [];

    public bool Stores(IEnumerable<string> arrays) =>
        !KeepsOnlyRows && !arrays.Except([ArrayKind.Image.Name, .. Arrays()]).Any();

    public Measurement Storing(IReadOnlyCollection<string> arrays)
    {
        var others = arrays.Except([ArrayKind.Image.Name, ArrayKind.Sensitivities.Name]);
        return this with
        {
            KeepsOnlyRows = false,
            Sensitivities = arrays.Contains(ArrayKind.Sensitivities.Name),
            OtherArrays = [.. others.Order(StringComparer.Ordinal)],
        };
    }
}

/// <summary>A job: every slice of its datasets at every point.</summary>
/// <param name="Datasets">The scans.</param>
/// <param name="Grid">The points, with their methods' versions.</param>
/// <param name="Measurement">What is measured.</param>
/// <param name="AlgorithmVersion">The submitter's; a silo of another version does not compute the job.</param>
/// <param name="Sweep">The spec that repeats the run, in YAML that only clients read.</param>
/// <param name="Search">Of a study, whose grid holds its first point, or those that are complete.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record JobSpec(
    JobDataset[] Datasets,
    PointGrid Grid,
    Measurement Measurement,
    int AlgorithmVersion,
    string Sweep,
    SearchPlan? Search = null
)
{
    public const int MaxTasks = 2_000_000;

    /// <summary>The submitter's; null if that was the first, or no scan needs it.</summary>
    public int? NonCartesianVersion { get; init; }

    /// <summary>The key of the measure that ranks the points; null for the usual one.</summary>
    public string? Measure { get; init; }

    /// <summary>The tasks that were computed for it while its scans were being read.</summary>
    public int HeadStart { get; init; }

    /// <summary>Why some scans were left out.</summary>
    public string[]? Skipped { get; init; }

    /// <summary>A job of Cartesian scans states none, and so keeps its identity from release to release.</summary>
    public static int? VersionFor(IEnumerable<DatasetManifest> scans) =>
        scans.All(scan => scan.IsCartesian) ? null : MethodCatalogue.NonCartesianVersion;
}
