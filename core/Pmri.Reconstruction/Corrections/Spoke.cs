using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Corrections;

/// <summary>A readout whose samples lie evenly on a straight line.</summary>
/// <param name="First">Its first sample, among the slice's.</param>
/// <param name="Count">Its samples.</param>
/// <param name="Start">Where the first lies, in cycles a pixel.</param>
/// <param name="Step">From one to the next.</param>
internal readonly record struct Spoke(int First, int Count, Complex32 Start, Complex32 Step)
{
    private const int Shortest = 8;

    /// <summary>Each step of a straight spoke is within a tenth of the mean one.</summary>
    private const double SquaredStepTolerance = 0.01;

    public float Spacing => (float)Math.Sqrt(Step.SquaredMagnitude());

    public Complex32 Direction => Step * (1 / Spacing);

    /// <summary>The fractional sample at which it comes nearest to the centre of k-space.</summary>
    public float Centre => -(Start * Direction.Conjugate()).Re / Spacing;

    /// <summary>How far to its left it passes the centre, in samples.</summary>
    public float Miss => (Start * Direction.Conjugate()).Im / Spacing;

    /// <returns>Null unless the readout is straight and even.</returns>
    [MethodImpl(Simd.Hot)]
    public static Spoke? Of(ReadOnlySpan<Complex32> readout, int first = 0)
    {
        if (readout.Length < Shortest)
            return null;
        var step = (readout[^1] - readout[0]) * (1f / (readout.Length - 1));
        var tolerance = SquaredStepTolerance * step.SquaredMagnitude();
        for (var i = 1; i < readout.Length; i++)
        {
            if (!((readout[i] - readout[i - 1] - step).SquaredMagnitude() < tolerance))
                return null;
        }

        return new(first, readout.Length, readout[0], step);
    }

    /// <returns>Null unless every readout is a spoke.</returns>
    public static List<Spoke>? AllOf(TrajectorySampling sampling)
    {
        List<Spoke> spokes = [];
        foreach (var readout in sampling.Runs())
        {
            if (Of(sampling.Frequencies.AsSpan(readout), readout.Start.Value) is not { } spoke)
                return null;
            spokes.Add(spoke);
        }

        return spokes.Count > 0 ? spokes : null;
    }
}
