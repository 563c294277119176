using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// How a group's terms are balanced, and how it is brought to its solution. That depends most on whether neighbours
/// acquire what each other lack.
/// </summary>
/// <remarks>
/// Found by a coordinate search on half of the series in docs/series-quality.md and on series made from real coils, and
/// checked on the others. The factors multiply the method's parameters.
/// </remarks>
internal sealed record JointRecipe
{
    /// <summary>
    /// The neighbours fill in what is missing, over many iterations, and each image alone counts for little.
    /// </summary>
    public static JointRecipe Interleaved { get; } =
        new()
        {
            OfVariation = 0.35f,
            OfLowRank = 1,
            OfTemporal = 0.7f,
            OfKappa = 0.003f,
            OfThreshold = 30,
            OfEdges = 0.7f,
            Pilot = new(50, 2.5f, 10),
            Main = new(10, 1, 4),
            PilotWeights = new()
            {
                Variation = 5e-5f,
                Temporal = 1e-4f,
                LowRank = 3e-4f,
                Consistency = 0.04f,
            },
        };

    /// <summary>Each image samples the centre of k-space itself, so the coarse picture comes sooner.</summary>
    public static JointRecipe InterleavedReadouts { get; } =
        Interleaved with
        {
            Pilot = new(50, 2.5f, 4),
            Main = new(10, 1, 3),
        };

    /// <summary>
    /// All lack the same samples, so each is unfolded much as it would be alone, and the others only help.
    /// </summary>
    public static JointRecipe SameSamples { get; } =
        new()
        {
            OfVariation = 3,
            OfLowRank = 2,
            OfTemporal = 1,
            OfKappa = 0.1f,
            OfThreshold = 5,
            OfEdges = 1.2f,
            Pilot = new(15, 3, 4),
            Main = new(2, 1, 2),
            PilotWeights = new()
            {
                Variation = 2e-4f,
                Temporal = 1e-4f,
                LowRank = 3e-4f,
                Consistency = 0.4f,
            },
        };

    /// <summary>A volume's masks are 2D, which leaves less aliasing for total variation to clear.</summary>
    public static JointRecipe Planes { get; } =
        SameSamples with
        {
            OfVariation = 1.5f,
            PhaseWeight = 1e-4f,
            Pilot = new(15, 3, 3),
            Main = new(2, 1, 1),
        };

    public required float OfVariation { get; init; }

    public required float OfLowRank { get; init; }

    public required float OfTemporal { get; init; }

    public required float OfKappa { get; init; }

    /// <summary>One vector a pixel needs a cleaner null space than the whole form does.</summary>
    public required float OfThreshold { get; init; }

    /// <summary>On <c>edges</c>, for how far low rank relaxes.</summary>
    public required float OfEdges { get; init; }

    /// <summary>Of <see cref="SmoothPhase"/>, at a <c>phaseFreedom</c> of zero.</summary>
    public float PhaseWeight { get; init; } = 3e-5f;

    public required Approach Pilot { get; init; }

    public required Approach Main { get; init; }

    public required JointWeights PilotWeights { get; init; }

    public static JointRecipe For(IReadOnlyList<SliceProblem> members, List<MemberAxis> axes)
    {
        if (axes.Exists(axis => Likeness.Interleaves(members, axis)))
            return members[0].Slice.Sampling.IsOrthonormal ? Interleaved : InterleavedReadouts;
        return axes.TrueForAll(axis => axis.IsPlanes) ? Planes : SameSamples;
    }
}
