using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Settings;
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
    /// <summary>
    /// A calibration region of this side, or a third of the matrix, gains nothing from further rounds.
    /// </summary>
    private const int WideRegion = 28;

    /// <summary>
    /// The narrower the calibration region, the less the first round knows, and the more rounds it takes.
    /// </summary>
    private static readonly (int LeastSide, int Rounds)[] RoundsBySide = [(12, 3), (3, 5)];

    /// <summary>Incoherent aliasing can be undone with no calibration region at all, but slowly.</summary>
    private const int RoundsWithoutRegion = 16;

    /// <summary>
    /// At this noise, in the image's units, coil consistency counts half: it amplifies noise where it unfolds.
    /// </summary>
    private const double HalvingNoise = 0.022;

    /// <summary>
    /// Where much is missing, softer splits fill it in sooner. A reference scan leaves the most missing.
    /// </summary>
    private const float SoftnessWithReference = 0.2f;
    private const float SoftnessOfRounds = 0.5f;

    /// <summary>
    /// A few lines hold few windows, and cannot show that the phase is smooth, so round one asks less.
    /// </summary>
    private const int FirstWindow = 5;
    private const float FirstPhaseFreedom = 0.055f;

    /// <summary>The rounds in between only lead to the last, and a small window learns quickest.</summary>
    private const int MiddleWindow = 4;

    /// <summary>Completed k-space is less exact than acquired, so its null space begins higher.</summary>
    private const float ThresholdOfCompleted = 2.3f;

    // With no calibration region, strong total variation fills in a few central lines to begin from.
    private const double FillingVariation = 1e-3;
    private const int FillingIterations = 20;
    private const int FilledHalfLines = 8;

    // Each round is a short step 1 near the defaults. Coil consistency grows as the calibration gets better.
    private const int IterationsOfRound = 12;
    private const double Variation = 2e-4;
    private const double Edges = 0.7;
    private const double FirstKappa = 0.7;
    private const double KappaGrowth = 3;

    /// <summary>
    /// Completed k-space agrees with the form that completed it, so it proves less than acquired samples do.
    /// </summary>
    private const float TrustInCompleted = 0.18f;

    /// <summary>A non-Cartesian calibration region is partly filled in, and so lies between the two.</summary>
    private const float TrustInGridded = 0.5f;

    /// <summary>Half the sides of the completed k-space that is learnt from.</summary>
    private static readonly Shape CompletedHalf = new(28, 20);

    /// <summary>The rounds that a slice gets by default.</summary>
    public static int RoundsFor(KSpaceSlice slice)
    {
        if (slice is not { Calibration: null, Sampling.CalibrationRegion: { } region })
            return 0;
        if (
            region.Rows >= Math.Min(WideRegion, slice.Shape.Rows / 3)
            && region.Columns >= Math.Min(WideRegion, slice.Shape.Columns / 3)
        )
            return 0;
        foreach (var (leastSide, rounds) in RoundsBySide)
        {
            if (Math.Min(region.Rows, region.Columns) >= leastSide)
                return rounds;
        }

        return slice.Sampling.IsRegular() ? 0 : RoundsWithoutRegion;
    }

    public CoilCalibration Calibrate(int rounds)
    {
        var centre = problem.Centre(cancellation);

        // With no central lines of the image's own, a second round would only learn the aliasing.
        if (problem.Slice.Calibration is not null)
            return new(Learn(centre, parameters), Softness: SoftnessWithReference);
        var trust = problem.Encoding.IsOrthonormal ? 1 : TrustInGridded;
        var made = rounds == 0 ? new(Learn(centre, parameters), trust) : Refine(centre, rounds);
        return made with { Trust = made.Trust / (float)(1 + Math.Pow(problem.Noise / HalvingNoise, 2)) };
    }

    private CoilCalibration Refine(CalibrationBlock? centre, int rounds)
    {
        var images = problem.Start(StartingImage.ZeroFilled);
        using var variation = new EdgeAwareVariation(Variation, Edges, images.Shape);
        variation.Adapt(images);

        var first = parameters with
        {
            Window = Math.Min(parameters.Window, FirstWindow),
            PhaseFreedom = Math.Max(parameters.PhaseFreedom, FirstPhaseFreedom),
        };
        var last = parameters with { Threshold = ThresholdOfCompleted * parameters.Threshold };
        var between = last with { Window = Math.Min(last.Window, MiddleWindow) };
        var form = Learn(centre, first) ?? LearnFromSmoothImages(images, first);
        if (form is null)
            return new(null, Pilot: images);

        Term[] terms = [new CoilConsistency(FirstKappa, form) { Softness = SoftnessOfRounds }, variation];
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

    private IPixelForm? LearnFromSmoothImages(ImageStack images, NullSpaceParameters first)
    {
        CoilImageProblem.Solve(
            problem,
            [new TotalVariation(FillingVariation)],
            new(0, FillingIterations),
            images,
            cancellation
        );
        return Learn(Completed(images, CompletedHalf with { Columns = FilledHalfLines }), first);
    }

    private CalibrationBlock Completed(ImageStack images, Shape half)
    {
        using var completed = images.Clone();
        problem.RestoreSamples(completed);
        return CalibrationBlock.FromImages(completed, half, problem.Noise);
    }

    private IPixelForm? Learn(CalibrationBlock? block, NullSpaceParameters with) =>
        block is null ? null : NullSpaceCalibration.Learn([block], problem.Slice.Shape, with, cancellation);
}
