using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// l1-wavelet SENSE on ESPIRiT's maps or the user's own. Its parameters mean what those of BART's <c>ecalib</c> and
/// <c>pics</c> do.
/// </summary>
internal sealed class SenseMethod()
    : Method(
        "sense",
        "l1-wavelet SENSE with ESPIRiT maps, or with --maps.",
        Sets,
        Region,
        Window.WithDefault("5"),
        SignalThreshold,
        Crop,
        Lambda,
        Steps,
        Wavelet.WithDefault("haar"),
        KeepSamples.WithDefault("false"),
        Parameter.Joining([.. SeriesParameters.Axes]),
        JointSense.LowRank,
        JointSense.Temporal
    )
{
    private const int ScaleRegion = 32;

    /// <summary>
    /// A small calibration region lowers the eigenvalues inside the object too, so the first set is left whole. A
    /// second set that was whole would double the unknowns.
    /// </summary>
    private const float SecondCrop = 0.8f;

    private static readonly Parameter<int> Sets = Parameter.Whole(
        "sets",
        2,
        min: 1,
        max: 2,
        "The most sets of ESPIRiT maps. The second is for an object wider than the field of view.",
        Stage.Calibration
    );

    private static readonly Parameter<int> Region = Parameter.Whole(
        "region",
        24,
        min: 5,
        max: 65,
        "Longest side of ESPIRiT's calibration region.",
        Stage.Calibration
    );

    private static readonly Parameter<double> SignalThreshold = Parameter.Number(
        "signalThreshold",
        0.0004,
        min: 1e-7,
        max: 0.9,
        "Where ESPIRiT's signal space ends, as a share of its largest eigenvalue.",
        Stage.Calibration
    );

    private static readonly Parameter<double> Crop = Parameter.Number(
        "crop",
        0,
        min: 0,
        max: 1,
        "The eigenvalue under which a map is zero; at least 0.8 in the second set.",
        Stage.Calibration
    );

    private static readonly Parameter<double> Lambda = Parameter.Number(
        "lambda",
        0.002,
        min: 0,
        max: 100,
        "Weight of the wavelet coefficients; a series has a fiftieth of it."
    );

    private static readonly Parameter<int> Steps = Parameter.Whole(
        "steps",
        100,
        min: 1,
        max: 1_000_000,
        "Steps of FISTA."
    );

    public override int Version => 2;

    public override bool TakesMaps => true;

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Lambda],
            [JointSense.LowRank],
        ];

    public override string? Refusal(KSpaceSlice slice) => slice.Maps is null ? RefusalWithoutCentre(slice, 5) : null;

    public override long EstimateBytes(SliceSize size) => size.Images(6 * size.Coils + 2);

    internal override string? MisfitAdvice(KSpaceSlice slice, ParameterValues values) =>
        slice.Maps is not null ? "Check that --maps are of this scan, and cover the whole object"
        : values.Get(Crop) > 0 ? "The maps may cut off part of the object: set crop=0"
        : values.Get(Sets) == 1 ? "If the object is wider than the field of view, set sets=2"
        : null;

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var maps = problem.Shared((Name, values.Key(Stage.Calibration)), () =>
            FindMaps(problem, values, cancellationToken)
        );
        using var sense = new SenseProblem(problem, maps);
        var images = sense.Solve(
            (float)values.Get(Lambda) * Brightness(problem.Original ?? problem),
            values.Get(Wavelet),
            values.Get(Steps),
            cancellationToken,
            out var objective
        );

        return new(images, new(values.Get(Steps), objective, Converged: true)) { Residuals = sense.Residuals };
    }

    public override long EstimateBytesInGroup(SliceSize size) => SeriesParameters.BytesOfMember(size);

    public override IReadOnlyList<CoilSolution> SolveGroup(
        GroupProblem group,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var series = group.Shared((Name, values.Key(Stage.Calibration)), () =>
            new JointSense(group, source => FindMaps(source, values, cancellationToken), Brightness, cancellationToken)
        )!;
        return series.Solve(values, values.Get(Lambda), values.Get(Steps), cancellationToken);
    }

    private static ImageStack FindMaps(SliceProblem problem, ParameterValues values, CancellationToken cancellation)
    {
        var slice = problem.Slice;
        if (slice.Maps is not { } given)
        {
            var parameters = new EspiritParameters(
                values.Get(Window),
                values.Get(SignalThreshold),
                (float)values.Get(Crop),
                values.Get(Sets)
            )
            {
                SecondCrop = SecondCrop,
            };
            using var found = Espirit.Maps(
                problem.Centre(cancellation)!.Middle(values.Get(Region)),
                slice.Shape,
                parameters,
                cancellation
            );
            var isFolded = found.Count > slice.Coils && Reals.Peak(found.Span[(found.Span.Length / 2)..]) > 0;
            return found.First(isFolded ? found.Count : slice.Coils);
        }

        var maps = new ImageStack(given.Sets * slice.Coils, slice.Shape);
        for (var i = 0; i < maps.Count; i++)
            maps.Load(
                i % given.Sets * slice.Coils + i / given.Sets,
                given.Values.AsSpan(i * slice.Shape.Pixels, slice.Shape.Pixels)
            );
        var peak = Reals.Peak(maps.Span);
        maps.Scale(
            peak > 0 ? 1 / peak : throw new InvalidInputException("The maps of a slice with signal are all zero.")
        );

        // With this, an image has the coils' brightness, and lambda its meaning.
        var strongest = new float[slice.Shape.Pixels];
        maps.RootSumOfSquares(0, slice.Coils, strongest);
        maps.Scale(1 / Math.Max(1e-6f, strongest.Max()));
        return maps;
    }

    /// <summary>
    /// The unit of <c>lambda</c>: the 90th percentile of a blurred image, or its peak if that stands far out.
    /// </summary>
    private static float Brightness(SliceProblem problem)
    {
        var shape = problem.Slice.Shape;
        var response = new float[shape.Pixels];
        for (var i = 0; i < response.Length; i++)
            response[i] = IsLow(i / shape.Columns, shape.Rows) && IsLow(i % shape.Columns, shape.Columns) ? 1 : 0;
        using var blur = new Numerics.Transforms.Convolution(shape, shape, response);
        using var blurred = problem.Adjoint.Clone();
        for (var coil = 0; coil < blurred.Count; coil++)
            blur.Apply(blurred[coil], blurred[coil]);

        var levels = blurred.RootSumOfSquares();
        Array.Sort(levels);
        var bright = levels[levels.Length * 9 / 10];
        return levels[^1] - bright < 2 * (bright - levels[levels.Length / 2]) ? bright : levels[^1];

        static bool IsLow(int k, int length) => Math.Min(k, length - k) < ScaleRegion / 2;
    }
}
