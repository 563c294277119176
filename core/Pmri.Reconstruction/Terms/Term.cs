namespace Pmri.Reconstruction.Terms;

/// <summary>One summand of step 1's objective beside the data term. A new one is a <see cref="Regulariser"/>.</summary>
public abstract class Term
{
    private protected Term(double weight)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(weight);
        Weight = (float)weight;
    }

    /// <summary>
    /// Its factor in the objective, on data divided by the dataset's scale. At zero the term is left out.
    /// </summary>
    public float Weight { get; }

    /// <summary>Why the term was left out although it was asked for.</summary>
    internal string? Note { get; init; }

    /// <summary>Whether it takes weights from a first estimate of the images. With those fixed, it is convex.</summary>
    internal virtual bool Adapts => false;

    /// <summary>Takes the weights, also into a split that is running.</summary>
    internal virtual void Adapt(ImageStack estimate) { }

    /// <summary>The term's state and steps in one run of the solver.</summary>
    internal abstract Split CreateSplit(SplitContext context);
}

/// <summary>What a term's penalty ρ follows, so that a wide sweep converges at every point.</summary>
/// <param name="Images">The starting images.</param>
/// <param name="Density">The mean density weight, by which the data term is larger.</param>
/// <param name="RegulariserWeights">The sum of all regularisers' weights.</param>
/// <param name="IsStiff">Whether coil consistency meets an inexact image update, which wants other penalties.</param>
/// <param name="Cancellation">Ends a slow preparation.</param>
internal sealed record SplitContext(
    ImageStack Images,
    float Density,
    float RegulariserWeights,
    bool IsStiff,
    CancellationToken Cancellation
)
{
    public float Softness { get; init; } = 1;

    /// <summary>The factors gave the fewest iterations on nine scans.</summary>
    public float Penalty(float weight) => Softness * Density * weight * (IsStiff ? 20 : 25);
}
