using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>How a task's slices are prepared, beside what its settings say.</summary>
/// <param name="Scale">The number the dataset is divided by.</param>
/// <param name="Holdout">The share of samples to withhold and score on.</param>
/// <param name="HoldoutLines">Whether whole lines are withheld.</param>
[Experimental("PMRI_INTERNAL")]
public readonly record struct TaskOptions(double Scale, double Holdout = 0, bool HoldoutLines = false)
{
    /// <summary>Whether each slice withholds other places.</summary>
    public bool HoldoutVaries { get; init; }

    /// <summary>Null for the scan itself.</summary>
    public Replica? Replica { get; init; }
}
