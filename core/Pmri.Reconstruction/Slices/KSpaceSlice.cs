using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction;

/// <summary>The acquired k-space samples of one slice, from every coil.</summary>
public sealed record KSpaceSlice
{
    /// <summary>The most coils of a slice.</summary>
    public static readonly int MaxCoils = 512;
    internal const int MaxSide = 4096;
    internal const long MaxSamples = 1L << 27;

    /// <summary>
    /// Takes over the samples, <c>[coil][sample]</c>, that were acquired at the places of <paramref name="sampling"/>.
    /// </summary>
    public KSpaceSlice(int coils, Sampling sampling, Complex32[] samples)
    {
        ArgumentNullException.ThrowIfNull(sampling);
        ArgumentNullException.ThrowIfNull(samples);
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, (long)coils * sampling.Count);
        Coils = coils;
        Sampling = sampling;
        Samples = samples;
        Output = new Crop(0, 0, sampling.Shape);
    }

    /// <summary>The number of coils.</summary>
    public int Coils { get; private init; }

    /// <summary>Where in k-space the samples lie.</summary>
    public Sampling Sampling { get; private init; }

    /// <summary><c>[coil][sample]</c>. The array is shared: do not change it.</summary>
    public Complex32[] Samples { get; private init; }

    /// <summary>A separate scan of the centre of k-space, used only to calibrate.</summary>
    public KSpaceSlice? Calibration { get; init; }

    /// <summary>
    /// Whether the calibration serves this image alone. In a series, sharing its lines would damp what changes.
    /// </summary>
    public bool OwnsCalibration { get; init; }

    /// <summary>Whether some of its central lines are a reference scan's.</summary>
    internal bool HasBorrowedCentre { get; init; }

    /// <summary>The user's own sensitivities, for the methods that take any.</summary>
    public CoilMaps? Maps { get; init; }

    /// <summary>
    /// The user's own masks to undersample it by, each with a value for every point of the grid, in rows.
    /// </summary>
    public IReadOnlyDictionary<string, bool[]>? Masks { get; init; }

    /// <summary>Which image of its series it is, from zero. <c>pattern=kt</c> keeps other lines for each.</summary>
    public int? PlaceInSeries { get; init; }

    /// <summary>
    /// The slice's row of its series' orthonormal temporal basis: how much of each coefficient image it holds.
    /// </summary>
    public Complex32[]? Basis { get; init; }

    /// <summary>An image of the output's shape to score against.</summary>
    public float[]? Reference { get; init; }

    /// <summary>
    /// Whether the reference is in other units than the samples, so that results must be fitted to it.
    /// </summary>
    public bool HasUnscaledReference { get; init; }

    /// <summary>The part of the image that a result shows.</summary>
    public Crop Output { get; init; }

    /// <summary>The size of the encoded image.</summary>
    public Shape Shape => Sampling.Shape;

    /// <summary>The sampling, for code that is only ever given Cartesian slices.</summary>
    internal CartesianSampling Grid => (CartesianSampling)Sampling;

    /// <summary>The sampling, for code that is only ever given non-Cartesian slices.</summary>
    internal TrajectorySampling Path => (TrajectorySampling)Sampling;

    internal Span<float> Floats => MemoryMarshal.Cast<Complex32, float>(Samples.AsSpan());

    /// <summary>Takes centred Cartesian k-space. A sample that is zero in every coil counts as not acquired.</summary>
    /// <param name="kspace"><c>[coil][read][phase]</c>.</param>
    /// <param name="coils">The number of coils.</param>
    /// <param name="read">The length of the first image axis.</param>
    /// <param name="phase">The length of the second image axis.</param>
    /// <exception cref="InvalidInputException">The sizes do not fit, or a sample is not finite.</exception>
    public static KSpaceSlice FromGrid(ReadOnlySpan<Complex32> kspace, int coils, int read, int phase)
    {
        CheckSize(coils, read, phase);
        if (kspace.Length != coils * read * phase)
        {
            throw new InvalidInputException(
                Invariant($"{kspace.Length} samples do not fill {coils} coils of {read}×{phase}.")
            );
        }
        return FromGrid(kspace, coils, new Shape(read, phase), null).CheckFinite("The slice");
    }

    /// <summary>Takes non-Cartesian k-space.</summary>
    /// <param name="samples"><c>[coil][readout][sample]</c>.</param>
    /// <param name="trajectory">
    /// <c>[readout][sample]</c> in cycles a pixel (±0.5), the real part along the first image axis.
    /// </param>
    /// <param name="readoutLength">Samples in each spoke or interleaf.</param>
    /// <param name="read">The length of the first image axis.</param>
    /// <param name="phase">The length of the second image axis.</param>
    /// <exception cref="InvalidInputException">The sizes do not fit, or the trajectory leaves the grid.</exception>
    public static KSpaceSlice FromTrajectory(
        ReadOnlySpan<Complex32> samples,
        ReadOnlySpan<Complex32> trajectory,
        int readoutLength,
        int read,
        int phase
    )
    {
        if (trajectory.IsEmpty || readoutLength < 1 || samples.Length % trajectory.Length != 0)
        {
            throw new InvalidInputException(
                Invariant($"{samples.Length} samples do not fit a trajectory of {trajectory.Length} points.")
            );
        }
        CheckSize(samples.Length / trajectory.Length, read, phase);
        if (
            !(
                TensorPrimitives.MaxMagnitude(MemoryMarshal.Cast<Complex32, float>(trajectory))
                is >= -0.5001f
                    and <= 0.5001f
            )
        )
        {
            throw new InvalidInputException("The trajectory leaves k-space: it must lie within ±0.5 cycles a pixel.");
        }
        var sampling = new TrajectorySampling(
            new Shape(read, phase),
            trajectory.ToArray(),
            null,
            TrajectorySampling.EqualReadouts(trajectory.Length, readoutLength)
        );
        return new KSpaceSlice(samples.Length / trajectory.Length, sampling, samples.ToArray()).CheckFinite(
            "The slice"
        );
    }

    internal static void CheckSize(long coils, long rows, long columns)
    {
        if (
            coils < 1
            || coils > MaxCoils
            || Math.Min(rows, columns) < 1
            || Math.Max(rows, columns) > MaxSide
            || coils * rows * columns > MaxSamples
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"A slice of {rows}×{columns} with {coils} coils is outside the limits: "
                        + $"1 to {MaxSide} a side, 1 to {MaxCoils} coils, {MaxSamples:N0} values in all."
                )
            );
        }
    }

    /// <summary>The image's size does not bound non-Cartesian samples.</summary>
    internal static void CheckSampleCount(long samples)
    {
        if (samples > MaxSamples)
        {
            throw new InvalidInputException(
                Invariant($"a slice holds more than {MaxSamples:N0} samples, which is the limit.")
            );
        }
    }

    internal static KSpaceSlice FromGrid(ReadOnlySpan<Complex32> kspace, int coils, Shape shape, bool[]? mask)
    {
        if (mask is null)
        {
            using var acquired = new Occupancy(shape);
            for (var coil = 0; coil < coils; coil++)
                acquired.Add(kspace.Slice(coil * shape.Pixels, shape.Pixels));

            mask = acquired.Mask();
        }

        var sampling = CartesianSampling.FromMask(shape, mask);
        return new KSpaceSlice(coils, sampling, Gather(kspace, coils, sampling.Positions));
    }

    /// <summary>
    /// Takes one coil's grid at a time, which stays in the cache. The first coil tells what was acquired, unless
    /// another holds more: then all are read again.
    /// </summary>
    internal static KSpaceSlice FromPlanes(Func<int, ReadOnlySpan<Complex32>> plane, int coils, Shape shape)
    {
        using var acquired = new Occupancy(shape);
        acquired.Add(plane(0));
        var mask = acquired.Mask();
        var slice = Read(mask);
        var union = acquired.Mask();
        return mask.AsSpan().SequenceEqual(union) ? slice : Read(union);

        KSpaceSlice Read(bool[] wanted)
        {
            var sampling = CartesianSampling.FromMask(shape, wanted);
            var read = new KSpaceSlice(coils, sampling, LargeArray.Of<Complex32>(coils * sampling.Count));
            for (var coil = 0; coil < coils; coil++)
            {
                var values = plane(coil);
                acquired.Add(values);
                Gather(values, sampling.Positions, read.Coil(coil));
            }

            return read;
        }
    }

    internal Span<Complex32> Coil(int coil) => Samples.AsSpan(coil * Sampling.Count, Sampling.Count);

    /// <summary>Of a Cartesian slice: <c>[coil][read][phase]</c>, with zeros where nothing was acquired.</summary>
    [MethodImpl(Simd.Hot)]
    internal Complex32[] ToGrid()
    {
        var positions = Grid.Positions;
        var grid = new Complex32[Coils * Shape.Pixels];
        for (var coil = 0; coil < Coils; coil++)
        {
            var samples = Coil(coil);
            var plane = grid.AsSpan(coil * Shape.Pixels);
            for (var i = 0; i < positions.Length; i++)
                plane[positions[i]] = samples[i];
        }

        return grid;
    }

    /// <summary>The same slice with other values on its grid.</summary>
    internal KSpaceSlice WithGrid(ReadOnlySpan<Complex32> grid, bool[] mask)
    {
        var sampling = CartesianSampling.FromMask(Shape, mask);
        return With(Coils, sampling, Gather(grid, Coils, sampling.Positions));
    }

    /// <summary>Each sample's squared modulus, summed over the coils.</summary>
    [MethodImpl(Simd.Hot)]
    internal double[] Energies()
    {
        var energies = new double[Sampling.Count];
        for (var coil = 0; coil < Coils; coil++)
            AddEnergies(Coil(coil), energies);

        return energies;
    }

    internal KSpaceSlice Subset(int[] indices) =>
        With(Coils, Sampling.Subset(indices), Gather(Samples, Coils, indices));

    /// <summary>What a faster scan would have acquired.</summary>
    public KSpaceSlice Undersample(Undersampling undersampling)
    {
        if (undersampling.IsNone)
            return this;
        var own = undersampling.Mask is { } name
            ? Masks?.GetValueOrDefault(name) ?? throw new InvalidInputException($"The slice has no mask named {name}.")
            : null;
        return Subset(Sampling.Keep(undersampling, own, PlaceInSeries ?? 0));
    }

    /// <summary>Other samples, with all else that the slice carries.</summary>
    internal KSpaceSlice With(int coils, Sampling sampling, Complex32[] samples)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, (long)coils * sampling.Count);
        return this with { Coils = coils, Sampling = sampling, Samples = samples };
    }

    /// <summary>A calibration has a gain of its own, which does not matter: it is brought to a peak of one.</summary>
    internal KSpaceSlice DividedBy(double scale)
    {
        var scaled = LargeArray.Of<Complex32>(Samples.Length);
        Reals.Divide(Floats, (float)scale, MemoryMarshal.Cast<Complex32, float>(scaled.AsSpan()));
        return With(Coils, Sampling, scaled) with
        {
            Calibration = Calibration?.DividedBy(Calibration.Peak() is > 0 and var peak ? peak : 1),
        };
    }

    /// <summary>The largest real or imaginary part; NaN if any is.</summary>
    internal float Peak() => Samples.Length == 0 ? 0 : Reals.Peak(Floats);

    internal KSpaceSlice CheckFinite(string source)
    {
        Calibration?.CheckFinite(source);
        return float.IsFinite(Peak())
            ? this
            : throw new InvalidInputException(
                $"{source} holds samples that are NaN or infinite. Replace them, with zeros if they were not acquired."
            );
    }

    private static Complex32[] Gather(ReadOnlySpan<Complex32> source, int coils, int[] indices)
    {
        var gathered = LargeArray.Of<Complex32>(coils * indices.Length);
        for (var coil = 0; coil < coils; coil++)
            Gather(
                source[(source.Length / coils * coil)..],
                indices,
                gathered.AsSpan(coil * indices.Length, indices.Length)
            );

        return gathered;
    }

    [MethodImpl(Simd.Hot)]
    private static void Gather(ReadOnlySpan<Complex32> from, int[] indices, Span<Complex32> to)
    {
        for (var i = 0; i < to.Length; i++)
            to[i] = from[indices[i]];
    }

    [MethodImpl(Simd.Hot)]
    private static void AddEnergies(ReadOnlySpan<Complex32> samples, Span<double> energies)
    {
        // A sample's 64 bits are one lane, whose halves are split by narrowing.
        var pairs = MemoryMarshal.Cast<Complex32, Vector<ulong>>(samples);
        var sums = MemoryMarshal.Cast<double, Vector<double>>(energies);
        for (var i = 0; i < pairs.Length; i++)
        {
            var parts = Vector.AsVectorSingle(Vector.Narrow(pairs[i], pairs[i] >> 32));
            Vector.Widen(parts, out var real, out var imaginary);
            sums[i] += real * real + imaginary * imaginary;
        }

        for (var i = pairs.Length * Vector<ulong>.Count; i < samples.Length; i++)
            energies[i] += samples[i].SquaredMagnitude();
    }
}
