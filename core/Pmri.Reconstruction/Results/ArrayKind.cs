using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Results;

/// <summary>An array that a reconstruction can give, under the name that <c>--save</c> knows it by.</summary>
/// <param name="Name">Lower-case letters, digits and hyphens.</param>
/// <param name="IsComplex">Whether its values are complex.</param>
/// <param name="HasCoils">Whether it has an image for each coil.</param>
public sealed record ArrayKind(string Name, bool IsComplex = false, bool HasCoils = false)
{
    /// <summary>The magnitude image, which every result has.</summary>
    public static ArrayKind Image { get; } = new("image");

    /// <summary>The image with its <see cref="Phase"/>.</summary>
    public static ArrayKind Complex { get; } = new("complex", IsComplex: true);

    /// <summary>The coils' combined phase, in radians.</summary>
    public static ArrayKind Phase { get; } = new("phase");

    /// <summary>The image of each real coil.</summary>
    public static ArrayKind Coils { get; } = new("coils", IsComplex: true, HasCoils: true);

    /// <summary>The completed, centred k-space of each real coil, on the encoded grid.</summary>
    public static ArrayKind KSpace { get; } = new("kspace", IsComplex: true, HasCoils: true);

    /// <summary>The sensitivity magnitudes of the coils that were solved for.</summary>
    public static ArrayKind Sensitivities { get; } = new("sensitivities", HasCoils: true);

    /// <summary>The image of what step 1 leaves unexplained in the acquired samples.</summary>
    public static ArrayKind Residual { get; } = new("residual");

    /// <summary>
    /// Each real coil's complex sensitivity: its image over <see cref="Complex"/>. A method may have its own of this
    /// name.
    /// </summary>
    public static ArrayKind Maps { get; } = new("maps", IsComplex: true, HasCoils: true);

    /// <summary>
    /// The smooth coil vectors that <see cref="Phase"/> was measured against, on a coarse grid. By them the planes of a
    /// volume are brought to one phase.
    /// </summary>
    [Experimental("PMRI_INTERNAL")]
    public static ArrayKind PhaseGauge { get; } = new("phase-gauge", IsComplex: true, HasCoils: true);

    /// <summary>The magnitude's standard deviation under the scan's noise, by pseudo-replicas.</summary>
    public static ArrayKind Noise { get; } = new("noise");

    /// <summary>The image over its <see cref="Noise"/>.</summary>
    public static ArrayKind Snr { get; } = new("snr");

    /// <summary>
    /// The <see cref="Noise"/> over that of a full scan, divided by the root of the net acceleration.
    /// </summary>
    public static ArrayKind GFactor { get; } = new("gfactor");

    /// <summary>The width to which a faint point spreads, over that in a full scan.</summary>
    public static ArrayKind PointSpread { get; } = new("psf");

    /// <summary>Those that a job makes of many reconstructions, for any method.</summary>
    public static IReadOnlyList<ArrayKind> OfReplicas { get; } = [GFactor, Snr, Noise, PointSpread];

    /// <summary>Those that every method gives.</summary>
    public static IReadOnlyList<ArrayKind> Standard { get; } =
    [Image, Complex, Phase, Coils, KSpace, Sensitivities, Residual, Maps];
}
