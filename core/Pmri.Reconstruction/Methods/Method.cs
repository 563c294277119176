using Pmri.Reconstruction.Acquisition;
using Pmri.Reconstruction.Magnitude;
using Pmri.Reconstruction.Settings;

namespace Pmri.Reconstruction.Methods;

/// <summary>
/// A way from samples to coil images, and from those to one magnitude image. A new one is a subclass, listed in <see
/// cref="All"/>.
/// </summary>
internal abstract class Method(string name, string summary, params Parameter[] own)
{
    /// <summary>The first is the default.</summary>
    public static IReadOnlyList<Method> All { get; } =
    [
        new ConvexMethod(),
        new PaperMethod(),
        new ZeroFilledMethod(),
        new GrappaMethod(),
        new SpiritMethod(),
        new JsenseMethod(),
        new IrgnTgvMethod(),
    ];

    public string Name => name;

    public string Summary => summary;

    public IReadOnlyList<Parameter> Parameters { get; } =
    [Settings.Parameters.Acceleration, Settings.Parameters.CentreLines, .. own];

    /// <summary>Whether the method takes only whole Cartesian lines.</summary>
    public virtual bool NeedsLines => false;

    public static Method Named(string? name) => name is null ? All[0] : All.First(method => method.Name == name);

    public bool Takes(string parameter) => Parameters.Any(known => known.Name == parameter);

    public InvalidInputException DoesNotTake(string parameter) =>
        new(
            $"Method {Name} has no parameter {parameter}. "
                + $"It takes {string.Join(", ", Parameters.Select(known => known.Name))}."
        );

    /// <summary>Why the method cannot take this scan, or null if it can.</summary>
    public virtual string? Refusal(KSpaceSlice slice) => null;

    public abstract CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    );

    /// <summary>The root sum of squares, unless the method has a step 2.</summary>
    public virtual (float[] Image, SolverReport Report) Combine(
        ImageStack images,
        ReconstructionSettings settings,
        CancellationToken cancellation
    ) => (images.RootSumOfSquares(), SolverReport.Direct);

    /// <summary>The bounds that the sensitivity magnitudes are read from.</summary>
    public virtual Cone CreateCone(ImageStack images, ReconstructionSettings settings) =>
        Cone.FromImages(images, 0, 1, 1);

    /// <summary>
    /// The refusal of a method that learns from a fully sampled centre of at least <paramref name="side"/> samples each
    /// way.
    /// </summary>
    protected string? RefusalWithoutCentre(KSpaceSlice slice, int side)
    {
        if (slice.Coils == 1)
            return $"{Name} needs more than one coil. Use --method paper.";
        if ((slice.Calibration ?? slice).Sampling is not CartesianSampling grid)
            return null;
        var (halfRows, halfColumns) = Calibration.CalibrationBlock.FullCentre(grid);
        return 2 * Math.Min(halfRows, halfColumns) + 1 >= side
            ? null
            : Invariant(
                $"{Name} calibrates on a fully sampled centre of at least {side}×{side}, "
                    + $"and this scan has none. Use --method convex."
            );
    }
}

/// <summary>Coil images, which the holder disposes, with how they were reached.</summary>
internal sealed record CoilSolution(ImageStack Images, SolverReport Report, string? Note = null) : IDisposable
{
    public void Dispose() => Images.Dispose();
}
