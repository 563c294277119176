using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.Solvers;

/// <summary>The form of coil consistency for one slice.</summary>
/// <param name="Form">Null if there was nothing to learn from.</param>
/// <param name="Trust">A factor on <c>kappa</c>.</param>
/// <param name="Softness">A factor on the splits' penalties.</param>
/// <param name="Pilot">The completed coil images that it was learnt from, if any.</param>
internal sealed record CoilCalibration(IPixelForm? Form, float Trust = 1, float Softness = 1, ImageStack? Pilot = null)
    : IDisposable
{
    public void Dispose()
    {
        Form?.Dispose();
        Pilot?.Dispose();
    }
}

/// <summary>
/// Calibrates in the way that suits the scan. A wide centre or a reference scan is learnt from once. A small centre
/// overrates the null space, so k-space is completed with what it gives, and learnt from again.
/// </summary>
/// <remarks>It always starts from the zero-filled images, with weights of its own, so all points of a sweep share
/// it.</remarks>
internal sealed class Calibrator(SliceProblem problem, NullSpaceParameters parameters, CancellationToken cancellation)
{
    private const int WideCentre = 28;
    private const int NarrowCentre = 12;

    /// <summary>
    /// At this noise, in the image's units, coil consistency counts half: it amplifies noise where it unfolds.
    /// </summary>
    private const double HalvingNoise = 0.022;

    // The rounds' own settings.
    private const int IterationsOfRound = 12;
    private const double Variation = 2e-4;
    private const double Edges = 0.7;
    private const double FirstKappa = 0.7;
    private const double KappaGrowth = 3;

    /// <summary>
    /// Completed k-space agrees with the form that completed it, so it proves less than acquired samples do.
    /// </summary>
    private const float TrustInCompleted = 0.18f;

    private static readonly Shape CompletedHalf = new(28, 20);

    /// <summary>The rounds that a slice gets by default.</summary>
    public static int RoundsFor(KSpaceSlice slice)
    {
        if (slice is not { Calibration: null, Sampling: CartesianSampling grid })
            return 0;
        var centre = grid.FullCentre();
        if (
            centre.Rows >= Math.Min(WideCentre, grid.Shape.Rows / 3)
            && centre.Columns >= Math.Min(WideCentre, grid.Shape.Columns / 3)
        )
            return 0;
        return Math.Min(centre.Rows, centre.Columns) switch
        {
            >= NarrowCentre => 3,
            >= 3 => 5,
            _ => grid.IsRegular() ? 0 : 16,
        };
    }

    public CoilCalibration Calibrate(int rounds)
    {
        var centre = problem.Centre(cancellation);

        // With no central lines of the image's own, a second round would only learn the aliasing.
        if (problem.Slice.Calibration is not null)
            return new(Learn(centre, parameters), Softness: 0.2f);
        var made = rounds == 0 ? new(Learn(centre, parameters)) : Refine(centre, rounds);
        return made with { Trust = made.Trust / (float)(1 + Math.Pow(problem.Noise / HalvingNoise, 2)) };
    }

    private CoilCalibration Refine(CalibrationBlock? centre, int rounds)
    {
        var images = problem.Start(StartingImage.ZeroFilled);
        using var variation = new EdgeAwareVariation(Variation, Edges, images.Shape);
        variation.Adapt(images);

        // A few lines cannot show that the phase is smooth, so at first it is only loosely held.
        var first = parameters with
        {
            Window = Math.Min(parameters.Window, 5),
            PhaseFreedom = Math.Max(parameters.PhaseFreedom, 0.055f),
        };
        var last = parameters with { Threshold = 2.3f * parameters.Threshold };
        var between = last with { Window = Math.Min(last.Window, 4) };
        var form = Learn(centre, first) ?? LearnFromSmoothImages(images, first);
        if (form is null)
            return new(null, Pilot: images);

        Term[] terms = [new CoilConsistency(FirstKappa, form) { Softness = 0.5f }, variation];
        using var solver = new CoilImageProblem(problem, terms, images, cancellation);
        for (var round = 0; round < rounds && form is not null; round++)
        {
            if (round > 0)
                solver.Recalibrate(form, (float)(FirstKappa * Math.Pow(KappaGrowth, round / (rounds - 1.0))));
            solver.Run(new(0, IterationsOfRound));
            variation.Adapt(images);
            form.Dispose();
            form = Learn(Completed(images, CompletedHalf), round + 1 < rounds ? between : last);
        }

        return new(form, TrustInCompleted, Pilot: images);
    }

    /// <summary>With no centre at all, total variation fills in the few central lines.</summary>
    private IPixelForm? LearnFromSmoothImages(ImageStack images, NullSpaceParameters first)
    {
        CoilImageProblem.Solve(problem, [new TotalVariation(1e-3)], new(0, 20), images, cancellation);
        return Learn(Completed(images, CompletedHalf with { Columns = 8 }), first);
    }

    private CalibrationBlock Completed(ImageStack images, Shape half)
    {
        using var completed = images.Clone();
        problem.RestoreSamples(completed);
        return CalibrationBlock.FromImages(completed, half, problem.Noise);
    }

    private IPixelForm? Learn(CalibrationBlock? block, NullSpaceParameters with) =>
        block is null ? null : NullSpaceCalibration.Learn(block, problem.Slice.Shape, with, cancellation);
}
