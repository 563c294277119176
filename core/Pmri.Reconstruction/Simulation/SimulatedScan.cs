using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Scalars;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Simulation;

[Experimental("PMRI_INTERNAL")]
public enum TrajectoryKind
{
    Cartesian,
    Spiral,
    Radial,
}

/// <summary>
/// A fully sampled scan of the phantom. Noise is each sample's standard deviation, as a share of the image's 99th
/// percentile.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed record SimulatedScan(
    Shape Shape,
    int Coils,
    int Slices = 1,
    double Noise = 0,
    TrajectoryKind Trajectory = TrajectoryKind.Cartesian,
    int Seed = 0
)
{
    /// <summary>Through one heartbeat.</summary>
    public int Frames { get; init; } = 1;

    public int Echoes { get; init; } = 1;

    public int Images => Frames * Echoes * Slices;

    /// <summary>Enough readouts, and samples along them, to meet the Nyquist rate.</summary>
    public (int Readouts, int Length) ReadoutLayout
    {
        get
        {
            var side = Math.Max(Shape.Rows, Shape.Columns);
            return Trajectory == TrajectoryKind.Radial
                ? ((int)Math.Ceiling(Math.PI / 2 * side), 2 * side)
                : (24, Math.Max(16, side * side / 8));
        }
    }

    /// <exception cref="InvalidInputException">A slice would be past the limits.</exception>
    public void CheckSize()
    {
        KSpaceSlice.CheckSize(Coils, Shape.Rows, Shape.Columns);
        if (
            Trajectory != TrajectoryKind.Cartesian
            && (long)Coils * ReadoutLayout.Readouts * ReadoutLayout.Length > KSpaceSlice.MaxSamples
        )
        {
            throw new InvalidInputException(
                Invariant($"A slice would hold more than {KSpaceSlice.MaxSamples:N0} samples, which is the limit.")
            );
        }
    }

    public Sampling CreateSampling()
    {
        if (Trajectory == TrajectoryKind.Cartesian)
            return new CartesianSampling(Shape, [.. Enumerable.Range(0, Shape.Pixels)]);
        var (readouts, length) = ReadoutLayout;

        // As on a scanner, the spiral is densest at the centre: its turns open out to just inside the Nyquist spacing.
        double Turns(double radius) =>
            0.55 * Math.Max(Shape.Rows, Shape.Columns) / readouts * (radius + 0.6 * (1 - Math.Exp(-5 * radius)));
        var frequencies = new Complex32[readouts * length];
        for (var i = 0; i < frequencies.Length; i++)
        {
            double readout = i / length;
            double along = (double)(i % length) / length;
            double radius = Math.Pow(along, 0.9);
            frequencies[i] =
                Trajectory == TrajectoryKind.Radial
                    ? Complex32.FromTurns(readout / readouts / 2) * (float)(along - 0.5)
                    : Complex32.FromTurns(readout / readouts + Turns(radius)) * (float)(radius / 2);
        }

        return new TrajectorySampling(
            Shape,
            frequencies,
            null,
            TrajectorySampling.EqualReadouts(frequencies.Length, length)
        );
    }

    /// <param name="index">Counts through frames, echoes and slices, the last fastest.</param>
    public KSpaceSlice Slice(int index)
    {
        var depth = (index % Slices + 0.5) / Slices - 0.5;
        var (frame, echo) = Math.DivRem(index / Slices, Echoes);
        using var images = Phantom.CoilImages(Shape, Coils, depth, new((double)frame / Frames, (double)echo / Echoes));
        var sampling = CreateSampling();
        var slice = new KSpaceSlice(Coils, sampling, new Complex32[Coils * sampling.Count]);
        using (var encoding = Encoding.Of(sampling))
        {
            for (var coil = 0; coil < Coils; coil++)
                encoding.Forward(images[coil], slice.Coil(coil));
        }

        if (Noise > 0)
        {
            var scale = new IntensityScale();

            // A receiver's noise does not follow the signal, so the first image sets it for its whole series.
            using var first = index < Slices ? null : Phantom.CoilImages(Shape, Coils, depth);
            scale.Add((first ?? images).RootSumOfSquares());
            AddNoise(slice, Noise * scale.Value, ((long)Seed << 32) + index);
        }

        return slice;
    }

    [MethodImpl(Simd.Hot)]
    public static void AddNoise(KSpaceSlice slice, double deviation, long seed)
    {
        var random = new SeededRandom(seed);
        foreach (ref var sample in slice.Samples.AsSpan())
            sample += random.NextGaussian() * (float)deviation;
    }
}
