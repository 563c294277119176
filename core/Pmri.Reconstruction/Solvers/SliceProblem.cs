using Pmri.Numerics.Scalars;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.Solvers;

/// <summary>
/// A slice as a method gets it: undersampled, divided by its dataset's scale, and with its coils compressed. It has the
/// operator <c>A</c> from coil images to samples, and the calibration that the points of a sweep share.
/// </summary>
public sealed class SliceProblem : IDisposable
{
    /// <summary>Spirals and spokes sample only about this far from the centre densely enough to calibrate on.</summary>
    private const int TrajectoryHalfSide = 12;

    // That much of k-space is filled in by a few iterations on a small image.
    private const int CoarseSide = 64;
    private const int CoarseIterations = 20;
    private const double CoarseVariation = 5e-4;

    /// <summary>
    /// BART's defaults, but with no pixel cropped, so that the maps' sum of squares is one everywhere.
    /// </summary>
    private static readonly EspiritParameters UsualMaps = new(Window: 6, Threshold: 0.001, Crop: 0, Sets: 1);
    private const int RegionOfMaps = 24;
    private const int LeastRegionOfMaps = 5;

    private readonly Latest<IDisposable> calibration = new();
    private readonly Latest<ReducedProblem> reduced = new();
    private Encoding? encoding;
    private ImageStack? adjoint;
    private ImageStack? maps;
    private CalibrationBlock? centre;
    private double? noise;
    private ImageStack? pilot;

    /// <param name="slice">Its samples.</param>
    /// <param name="adjoint">Their gridded images if those are known, which it takes over.</param>
    internal SliceProblem(KSpaceSlice slice, ImageStack? adjoint = null) => (Slice, this.adjoint) = (slice, adjoint);

    /// <summary>The samples <c>g</c>, and where they lie.</summary>
    public KSpaceSlice Slice { get; }

    /// <summary>The operator <c>A</c> from coil images to the samples. The problem owns it.</summary>
    public Encoding Encoding => encoding ??= Encoding.Of(Slice.Sampling, Extent, Cores);

    /// <summary>The number the samples were divided by, which makes a bright pixel about one.</summary>
    public double Scale { get; internal init; } = 1;

    /// <summary>A sample's estimated standard deviation.</summary>
    internal double Noise
    {
        get => noise ??= Original?.Noise ?? NoiseLevel.Floor(Slice);
        init => noise = value;
    }

    /// <summary>
    /// All that its group acquired. A member that lacks the outer lines still has them from the others.
    /// </summary>
    internal Sampling? Extent { get; init; }

    internal SpareCores Cores { get; init; } = SpareCores.None;

    /// <summary>Of a replica: the scan itself, which all calibration is taken from.</summary>
    internal SliceProblem? Original { get; init; }

    /// <summary>The zero-filled or gridded coil images.</summary>
    internal ImageStack Adjoint => adjoint ??= Encoding.Adjoint(Slice);

    /// <summary>Whether <see cref="Consistency"/> can learn from a fully sampled centre of this size.</summary>
    public static bool CanCalibrateOn(Shape centre) => NullSpaceCalibration.CanLearnFrom(centre);

    /// <summary>
    /// Solves step 1 with these terms. It reads <c>init</c>, <c>tolerance</c> and <c>maxIterations</c>.
    /// </summary>
    public CoilSolution Minimise(IReadOnlyList<Term> terms, ParameterValues values, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(values);
        var stopping = new Stopping(values.Get(Parameters.Tolerance), values.Get(Parameters.MaxIterations));
        var solution = StepOne.Solve(this, terms, stopping, values.Get(Parameters.Init), cancellationToken);
        foreach (var term in terms.OfType<EdgeAwareVariation>())
            term.Dispose();
        return solution with { Note = terms.Select(term => term.Note).FirstOrDefault(note => note is not null) };
    }

    /// <summary>
    /// The coil-consistency term of <c>convex</c>, calibrated once for all points that agree on it. It reads <see
    /// cref="Parameters.OfConsistency"/>.
    /// </summary>
    public Term Consistency(ParameterValues values, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(values);
        var kappa = values.Get(Parameters.Kappa);
        if (kappa == 0)
            return new CoilConsistency(0, null);
        if (Slice.Coils == 1)
            return Dropped("there is one coil");
        // Another scan's phase says nothing of the image's.
        var isOwn = Slice is { Calibration: null, HasBorrowedCentre: false };
        var parameters = new NullSpaceParameters(
            values.Get(Parameters.Window),
            (float)values.Get(Parameters.NullThreshold),
            isOwn ? (float)values.Get(Parameters.PhaseFreedom) : 1
        );
        var rounds = values.Get(Parameters.Recalibrations) ?? Calibrator.RoundsFor(Slice);
        var learnt = Shared((parameters, rounds), () =>
            new Calibrator(Original ?? this, parameters, cancellationToken).Calibrate(rounds)
        );
        return learnt.Form is null
            ? Dropped("there is no calibration region (ACS)")
            : new CoilConsistency(kappa * learnt.Trust, learnt.Form)
            {
                Softness = learnt.Softness,
                Pilot = Original is null || learnt.Pilot is null ? learnt.Pilot : Disturbed(learnt.Pilot),
            };

        static CoilConsistency Dropped(string reason) =>
            new(0, null) { Note = $"The coil-consistency term was dropped: {reason}." };
    }

    /// <summary>
    /// New coil images to start from. The zero-filled ones are <c>Aᴴg</c>, weighted by the sampling density.
    /// </summary>
    public ImageStack Start(StartingImage start)
    {
        if (start == StartingImage.ZeroFilled)
            return Adjoint.Clone();
        var images = new ImageStack(Slice.Coils, Slice.Shape);
        if (start == StartingImage.Zero)
            return images;
        var random = new SeededRandom(1);
        var pixels = new Complex32[Slice.Shape.Pixels];
        for (var coil = 0; coil < images.Count; coil++)
        {
            for (var i = 0; i < pixels.Length; i++)
                pixels[i] = start == StartingImage.Random ? random.NextGaussian() * 0.5f : Stripe(i);
            images.Load(coil, pixels);
        }

        return images;

        Complex32 Stripe(int pixel)
        {
            var (row, column) = Math.DivRem(pixel, Slice.Shape.Columns);
            return new((row + column) % 16 < 4 ? 1 : 0, 0);
        }
    }

    /// <summary>
    /// Replaces each image <c>z</c> by <c>AᴴAz</c>, weighted by the sampling density. The data term's gradient is that,
    /// less the zero-filled image.
    /// </summary>
    public void ApplyNormal(ImageStack images) => Encoding.ApplyNormal(images);

    /// <summary>
    /// A complex sensitivity map for each coil, with a sum of squares of one: the user's first set, or else ESPIRiT's.
    /// All settings share them, so do not change or dispose them.
    /// </summary>
    /// <exception cref="InvalidInputException">The slice has nothing to calibrate on.</exception>
    public ImageStack Maps(CancellationToken cancellationToken) =>
        Original?.Maps(cancellationToken) ?? (maps ??= FindMaps(cancellationToken));

    /// <summary>pmri calls this; a method does not.</summary>
    public void Dispose()
    {
        maps?.Dispose();
        Rest();
    }

    /// <summary>Frees what can be made again, since a group's members would hold too much together.</summary>
    internal void Rest()
    {
        calibration.Dispose();
        reduced.Dispose();
        encoding?.Dispose();
        adjoint?.Dispose();
        pilot?.Dispose();
        (encoding, adjoint, pilot) = (null, null, null);
    }

    /// <summary>The problem of other samples at the same places.</summary>
    internal SliceProblem Replicated(KSpaceSlice slice) =>
        new(slice)
        {
            Cores = Cores,
            Scale = Scale,
            Extent = Extent,
            Original = this,
        };

    /// <summary>
    /// The calibration region. A non-Cartesian scan has none, so it is taken from a first solution without coil
    /// consistency.
    /// </summary>
    internal CalibrationBlock? Centre(CancellationToken cancellation)
    {
        if (Original is not null)
            return Original.Centre(cancellation);
        var source = Slice.Calibration ?? Slice;
        if (centre is not null || source.Sampling.CalibrationRegion is not null)
            return centre ??= CalibrationBlock.FromSamples(source);
        using var coarse = new SliceProblem(Coarse());
        using var images = coarse.Start(StartingImage.ZeroFilled);
        CoilImageProblem.Solve(
            coarse,
            [new TotalVariation(CoarseVariation)],
            new(0, CoarseIterations),
            images,
            cancellation
        );
        return centre = CalibrationBlock.FromImages(images, new(TrajectoryHalfSide, TrajectoryHalfSide), 0);
    }

    /// <summary>What a method learns before it solves, learnt once for these calibration settings.</summary>
    internal T Shared<T>(object settings, Func<T> learn)
        where T : class, IDisposable => (T)(Original ?? this).calibration.Get(settings, learn)!;

    /// <summary>Puts the acquired samples back into the images.</summary>
    internal void RestoreSamples(ImageStack images)
    {
        if (adjoint is null)
            Encoding.RestoreSamples(images, Slice);
        else
            Encoding.RestoreSamples(images, adjoint);
    }

    /// <summary>The same problem in fewer coils, made once; null if it has few enough.</summary>
    internal ReducedProblem? Reduced(CancellationToken cancellation) => reduced.Get(this, () =>
        {
            var made = ReducedProblem.Of(this, cancellation);

            // These images are the largest thing left, and from Cartesian samples quickly made again.
            if (made is not null && Encoding.IsOrthonormal)
            {
                adjoint?.Dispose();
                adjoint = null;
            }

            return made;
        });

    /// <summary>The original's first estimate knows nothing of what a replica adds, and would hide it.</summary>
    private ImageStack Disturbed(ImageStack estimate)
    {
        pilot?.Dispose();
        pilot = estimate.Clone();
        pilot.AddScaled(1, Adjoint);
        pilot.AddScaled(-1, Original!.Adjoint);
        return pilot;
    }

    /// <summary>The samples that an image of low resolution holds, scaled to keep its brightness.</summary>
    [MethodImpl(Simd.Hot)]
    private KSpaceSlice Coarse()
    {
        var (whole, path) = (Slice.Shape, Slice.Path);
        var shape = new Shape(Math.Min(whole.Rows, CoarseSide), Math.Min(whole.Columns, CoarseSide));
        var (down, across) = ((float)whole.Rows / shape.Rows, (float)whole.Columns / shape.Columns);
        List<int> kept = [];
        List<Complex32> places = [];
        List<float> weights = [];
        for (var i = 0; i < path.Count; i++)
        {
            var place = new Complex32(path.Frequencies[i].Re * down, path.Frequencies[i].Im * across);
            if (shape != whole && place.SquaredMagnitude() > 0.25)
                continue;
            kept.Add(i);
            places.Add(place);
            weights.Add(Encoding.Weight(i));
        }

        var central = Slice.Subset([.. kept]);
        var sampling = new TrajectorySampling(shape, [.. places], [.. weights], central.Path.Readouts);
        return central.With(central.Coils, sampling, central.Samples).DividedBy(Math.Sqrt(down * across));
    }

    private ImageStack FindMaps(CancellationToken cancellation)
    {
        var pixels = Slice.Shape.Pixels;
        if (Slice.Maps is null && Slice.Coils > 1)
        {
            var block = Centre(cancellation);
            return block is not null && Math.Min(block.Shape.Rows, block.Shape.Columns) >= LeastRegionOfMaps
                ? Espirit.Maps(block.Middle(RegionOfMaps), Slice.Shape, UsualMaps, cancellation)
                : throw new InvalidInputException(
                    Invariant(
                        $"Coil maps need a calibration region (ACS) of {LeastRegionOfMaps}×{LeastRegionOfMaps}, and "
                            + $"this scan has none. Name a reference scan with --calibration."
                    )
                );
        }

        var given = Slice.Maps ?? new(Sets: 1, [.. Enumerable.Repeat(new Complex32(1, 0), pixels)]);
        var found = new ImageStack(Slice.Coils, Slice.Shape);
        for (var coil = 0; coil < found.Count; coil++)
            found.Load(coil, given.Values.AsSpan(coil * given.Sets * pixels, pixels));
        found.Scale(1 / Math.Max(1e-30f, Reals.Peak(found.Span)));
        Pixelwise.Normalise(found);
        return found;
    }
}
