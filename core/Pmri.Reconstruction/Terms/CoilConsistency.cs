using Pmri.Reconstruction.Calibration;

namespace Pmri.Reconstruction.Terms;

/// <summary><c>(κ/2) Σ_r z(r)ᵀ Q(r) z(r)</c>. With no form <c>Q</c> it is left out.</summary>
internal sealed class CoilConsistency(double kappa, IPixelForm? form) : Term(form is null ? 0 : kappa)
{
    // The split's penalty changes only how soon the solver converges. It is a power law of the weights about a usual
    // pair of them, fitted to take the fewest iterations on nine scans.
    private const float UsualKappa = 5;
    private const float PowerOfKappa = 0.4f;
    private const float UsualRegularisation = 2.5e-4f;
    private const float LeastRegularisation = 1e-5f;
    private const float PowerOfRegularisation = 0.35f;
    private const float UsualPenalty = 0.042f;

    /// <summary>Where the image update is inexact, a firmer split rings less.</summary>
    private const float UsualStiffPenalty = 0.06f;

    public IPixelForm? Form => form;

    /// <summary>A factor on every split's penalty. Where much is missing, softer splits fill it in sooner.</summary>
    public float Softness { get; init; } = 1;

    /// <summary>The coil images that the form was learnt from, if they are better than the zero-filled ones.</summary>
    public ImageStack? Pilot { get; init; }

    internal override Split CreateSplit(SplitContext context)
    {
        var weights = Math.Max(context.RegulariserWeights, LeastRegularisation);
        var ofRegularisers = MathF.Pow(weights / UsualRegularisation, PowerOfRegularisation);
        var ofKappa = MathF.Pow(Weight / UsualKappa, PowerOfKappa);
        var usual = context.IsStiff ? UsualStiffPenalty : UsualPenalty;
        var rho = Math.Min(Weight, Softness * usual * ofRegularisers * ofKappa);
        return new ConsistencySplit(
            context.Images,
            form!,
            context.Density * Weight,
            context.Density * rho,
            context.Cancellation
        );
    }
}
