using Pmri.Reconstruction.Methods;

namespace Pmri.Contracts;

/// <summary>
/// Points as a product: each axis offers alternatives, and each alternative sets one or more parameters.
/// </summary>
/// <param name="Fixed">Values of every point.</param>
/// <param name="Axes">Values that vary.</param>
/// <param name="Defaults">
/// Each method's parameters and defaults when the job was submitted. Results are named by these, so a later release can
/// add a parameter or change a default and still find a stored job's results.
/// </param>
[GenerateSerializer, Immutable, Alias("PointGrid")]
internal sealed record PointGrid(
    Dictionary<string, string> Fixed,
    Dictionary<string, string>[][] Axes,
    Dictionary<string, Dictionary<string, string>> Defaults
)
{
    public static PointGrid WithTodaysDefaults(
        Dictionary<string, string> fixedValues,
        Dictionary<string, string>[][] axes
    ) =>
        new(
            fixedValues,
            axes,
            Method.All.ToDictionary(
                method => method.Name,
                method => method.Parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Default)
            )
        );
}

[GenerateSerializer, Immutable, Alias("JobDataset")]
internal sealed record JobDataset(string Name, string Id);

/// <summary>What is measured beside each image.</summary>
/// <param name="AgainstReference">
/// Score against the slices' reference, or else against the scan before undersampling.
/// </param>
/// <param name="Holdout">The share of samples to withhold and score on.</param>
/// <param name="HoldoutLines">Whether whole lines are withheld.</param>
/// <param name="Sensitivities">Whether sensitivity magnitudes are stored.</param>
[GenerateSerializer, Immutable, Alias("Measurement")]
internal sealed record Measurement(bool AgainstReference, double Holdout, bool HoldoutLines, bool Sensitivities);

/// <summary>A job: every slice of its datasets at every point.</summary>
/// <param name="Datasets">The scans.</param>
/// <param name="Grid">The points.</param>
/// <param name="Measurement">What is measured.</param>
/// <param name="AlgorithmVersion">The submitter's; a silo of another version does not compute the job.</param>
/// <param name="Sweep">The spec that repeats the run, in YAML that only clients read.</param>
[GenerateSerializer, Immutable, Alias("JobSpec")]
internal sealed record JobSpec(
    JobDataset[] Datasets,
    PointGrid Grid,
    Measurement Measurement,
    int AlgorithmVersion,
    string Sweep
)
{
    public const int MaxTasks = 2_000_000;
}
