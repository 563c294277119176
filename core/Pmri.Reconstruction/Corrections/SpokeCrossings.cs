using System.Numerics;
using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// Estimates gradient delays. Two spokes measure the same where they cross, and the delays decide where that is. This
/// is the idea of RING (Rosenzweig et al. 2019), but the three delays are fitted to all crossings at once.
/// </summary>
internal sealed class SpokeCrossings
{
    private const int MostPairs = 96;
    private const int FewestPairs = 3;

    /// <summary>Spokes that meet at under 45° say little of where they cross.</summary>
    private const float LeastSine = 0.7f;

    /// <summary>Delays are sought this many samples each way.</summary>
    private const int Reach = 4;

    /// <summary>Half the taps of the windowed sinc that interpolates a spoke.</summary>
    private const int HalfTaps = 10;

    /// <summary>A smaller delay does no visible harm, and is within the estimate's error.</summary>
    private const float Negligible = 0.02f;

    /// <summary>
    /// Delays are believed if they leave at most this share of the disagreement, or less with few spokes.
    /// </summary>
    private const double Convincing = 0.8;

    // A phase, in radians, is believed if it is this large, and explains this share of the squared differences.
    private const float NegligiblePhase = 0.02f;
    private const double ExplainedPhase = 0.7;
    private const int FewestPairsForPhase = 10;

    private readonly List<(Readout One, Readout Other)> pairs = [];

    /// <summary>Takes pairs that were acquired close together, between which the object has moved least.</summary>
    public void Add(KSpaceSlice slice, List<Spoke> spokes)
    {
        var crossing = spokes.FindAll(spoke => spoke.Centre >= Reach && spoke.Count - 1 - spoke.Centre >= Reach);
        var stride = crossing.Count / MostPairs + 1;
        for (var i = 0; i < crossing.Count && pairs.Count < MostPairs; i += stride)
        {
            var later = Enumerable.Range(1, crossing.Count - 1).Select(ahead => crossing[(i + ahead) % crossing.Count]);
            foreach (var other in later.Where(other => Math.Abs(Sine(crossing[i], other)) >= LeastSine).Take(1))
                pairs.Add((new(slice, crossing[i]), new(slice, other)));
        }
    }

    public bool IsFull => pairs.Count >= MostPairs;

    /// <returns>Null if the spokes agree as well without any, or are too few to tell.</returns>
    public GradientDelays? Estimate()
    {
        if (pairs.Count < FewestPairs)
            return null;

        // Eddy currents and the approach to a steady state give each spoke a gain of its own, which several coils can
        // do without.
        return (pairs[0].One.Coils > 1 ? Fit(ignoresGains: true) : null) ?? Fit(ignoresGains: false);
    }

    /// <summary>What is left of the crossings' phase differences under these delays, by least squares.</summary>
    /// <returns>Null unless the spokes' directions explain most of it.</returns>
    public SpokePhase? EstimatePhase(GradientDelays delays)
    {
        double xx = 0,
            xy = 0,
            yy = 0,
            alongX = 0,
            alongY = 0,
            total = 0;
        foreach (var (one, other) in pairs)
        {
            var product = Cross(one, other, delays).Product;
            var (weight, phase) = (product.Magnitude, product.Phase);
            var (x, y) = one.Spoke.Direction - other.Spoke.Direction;
            (xx, xy, yy) = (xx + weight * x * x, xy + weight * x * y, yy + weight * y * y);
            (alongX, alongY) = (alongX + weight * x * phase, alongY + weight * y * phase);
            total += weight * phase * phase;
        }

        var determinant = xx * yy - xy * xy;
        var found = new SpokePhase(
            (float)((yy * alongX - xy * alongY) / determinant),
            (float)((xx * alongY - xy * alongX) / determinant)
        );
        var isBelieved =
            pairs.Count >= FewestPairsForPhase && found.X * alongX + found.Y * alongY > ExplainedPhase * total;
        return isBelieved && found.Largest is >= NegligiblePhase and < MathF.PI ? found : null;
    }

    private GradientDelays? Fit(bool ignoresGains)
    {
        double Disagreement(GradientDelays delays) => DisagreementAt(delays, ignoresGains);

        // Delays are mostly alike on both axes, so a scan along those finds the right valley.
        var start = Enumerable
            .Range(-5 * Reach, 10 * Reach + 1)
            .Select(i => new GradientDelays(i / 5f, i / 5f, 0))
            .MinBy(Disagreement);
        var place = PatternSearch.Descend(
            new(start.X, start.Y, 0),
            [new(1, 1, 0), new(1, -1, 0), Vector3.UnitZ],
            (0.2f, 0.001f),
            at => Size(new(at.X, at.Y, at.Z)) <= Reach ? Disagreement(new(at.X, at.Y, at.Z)) : double.MaxValue
        );
        var best = new GradientDelays(place.X, place.Y, place.Z);
        var least = Disagreement(best);
        var believed = least < Convincing * (1 - FewestPairs / (pairs.Count + 1.0)) * Disagreement(default);
        return believed && Size(best) >= Negligible ? new(Rounded(best.X), Rounded(best.Y), Rounded(best.XY)) : null;

        static float Size(GradientDelays delays) =>
            Math.Max(Math.Abs(delays.XY), Math.Max(Math.Abs(delays.X), Math.Abs(delays.Y)));

        // As it is printed, so that giving the printed numbers repeats the image.
        static float Rounded(float delay) => MathF.Round(delay, 3) + 0f;
    }

    private static float Sine(Spoke one, Spoke other) => (other.Direction * one.Direction.Conjugate()).Im;

    /// <summary>As a share of the energy there, or crossings far out, where there is none, would win.</summary>
    private double DisagreementAt(GradientDelays delays, bool ignoresGains)
    {
        double error = 0;
        double energy = 0;
        foreach (var (one, other) in pairs)
        {
            var (mine, theirs, product) = Cross(one, other, delays);
            var both = mine + theirs;
            var likeness = ignoresGains ? product.Magnitude / Math.Sqrt(mine * theirs) : 2 * product.Real / both;
            error += mine * theirs > 0 ? both * (1 - likeness) : both;
            energy += both;
        }

        return energy > 0 ? error / energy : 1;
    }

    /// <summary>The energies of two spokes where they cross, and their inner product over the coils.</summary>
    [MethodImpl(Simd.Hot)]
    private static (double One, double Other, Complex Product) Cross(Readout one, Readout other, GradientDelays delays)
    {
        Span<Complex32> mine = stackalloc Complex32[one.Coils];
        Span<Complex32> theirs = stackalloc Complex32[one.Coils];
        var apart = other.Middle(delays) - one.Middle(delays);
        var sine = Sine(one.Spoke, other.Spoke);
        one.Interpolate((other.Spoke.Direction * apart.Conjugate()).Im / sine, mine);
        other.Interpolate((one.Spoke.Direction * apart.Conjugate()).Im / sine, theirs);
        double myEnergy = 0;
        double theirEnergy = 0;
        Complex product = 0;
        for (var coil = 0; coil < mine.Length; coil++)
        {
            myEnergy += mine[coil].SquaredMagnitude();
            theirEnergy += theirs[coil].SquaredMagnitude();
            product += new Complex(mine[coil].Re, mine[coil].Im) * new Complex(theirs[coil].Re, -theirs[coil].Im);
        }

        return (myEnergy, theirEnergy, product);
    }

    /// <summary>A copy of the middle of one spoke.</summary>
    private sealed class Readout
    {
        private const int Half = 3 * Reach + HalfTaps;

        /// <summary><c>[sample][coil]</c>, with zeros past the spoke's ends.</summary>
        private readonly Complex32[] samples;
        private readonly float centre;

        public Readout(KSpaceSlice slice, Spoke spoke)
        {
            Spoke = spoke;
            Coils = slice.Coils;
            var first = (int)spoke.Centre - Half;
            centre = spoke.Centre - first;
            samples = new Complex32[2 * Half * Coils];
            for (var i = Math.Max(0, -first); i < Math.Min(2 * Half, spoke.Count - first); i++)
            {
                for (var coil = 0; coil < Coils; coil++)
                    samples[i * Coils + coil] = slice.Coil(coil)[spoke.First + first + i];
            }
        }

        public Spoke Spoke { get; }

        public int Coils { get; }

        /// <summary>Where its central sample really lies, in samples.</summary>
        public Complex32 Middle(GradientDelays delays) =>
            Spoke.Direction * new Complex32(0, Spoke.Miss) + delays.ShiftOf(Spoke.Direction);

        /// <summary>Each coil's value, so many samples after the central one.</summary>
        [MethodImpl(Simd.Hot)]
        public void Interpolate(float offset, Span<Complex32> values)
        {
            values.Clear();
            var place = centre + offset;
            var below = (int)MathF.Floor(place);
            var sine = float.SinPi(place - below) / MathF.PI;
            for (var i = Math.Max(0, below - HalfTaps + 1); i <= Math.Min(2 * Half - 1, below + HalfTaps); i++)
            {
                var distance = place - i;
                var sinc = Math.Abs(distance) < 1e-4f ? 1 : (int.IsEvenInteger(i - below) ? sine : -sine) / distance;
                var window = 1 - distance * distance / (HalfTaps * HalfTaps);
                for (var coil = 0; coil < values.Length; coil++)
                    values[coil] += samples[i * Coils + coil] * (sinc * window * window * window);
            }
        }
    }
}
