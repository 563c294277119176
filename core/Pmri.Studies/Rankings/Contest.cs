using System.Diagnostics.CodeAnalysis;
using Pmri.Client;
using Pmri.Reconstruction.Slices;

namespace Pmri.Studies.Rankings;

/// <summary>The points that share a sampling. Only they compete with each other.</summary>
/// <param name="Sampling">Theirs.</param>
/// <param name="Ranked">Those that are complete, the winner first.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Contest(Undersampling Sampling, IReadOnlyList<PointResult> Ranked)
{
    public PointResult Winner => Ranked[0];
}
