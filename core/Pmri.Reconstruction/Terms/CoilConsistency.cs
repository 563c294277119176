using Pmri.Reconstruction.Calibration;

namespace Pmri.Reconstruction.Terms;

/// <summary><c>(κ/2) Σ_r z(r)ᵀ Q(r) z(r)</c>. With no form <c>Q</c> it is left out.</summary>
internal sealed class CoilConsistency(double kappa, IPixelForm? form) : Term(form is null ? 0 : kappa)
{
    /// <summary>A factor on every split's penalty. Where much is missing, softer splits fill it in sooner.</summary>
    public IPixelForm? Form => form;

    public float Softness { get; init; } = 1;

    /// <summary>The coil images that the form was learnt from, if they are better than the zero-filled ones.</summary>
    public ImageStack? Pilot { get; init; }

    internal override Split CreateSplit(SplitContext context)
    {
        // These powers gave the fewest iterations on nine scans.
        var regularisation = MathF.Pow(Math.Max(context.RegulariserWeights, 1e-5f) / 2.5e-4f, 0.35f);
        var stiffness = context.IsStiff ? 0.125f : 0.042f;
        var rho = Math.Min(Weight, Softness * stiffness * regularisation * MathF.Pow(Weight / 5, 0.4f));
        return new ConsistencySplit(
            context.Images,
            form!,
            context.Density * Weight,
            context.Density * rho,
            context.Cancellation
        );
    }
}
