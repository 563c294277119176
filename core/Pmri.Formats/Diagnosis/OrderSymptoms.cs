using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Diagnosis;

/// <summary>Finds the marks of an echo train among lines that were taken in their stored order and direction.</summary>
internal static class OrderSymptoms
{
    private const string Cure = "If it has a Pulseq sequence, name that with --sequence.";
    private const int FewestLines = 16;
    private const int LongestTrain = 64;

    /// <summary>A line with this share of the strongest one's energy holds only the rounding of a transform.</summary>
    private const double Rounding = 1e-10;

    /// <summary>Half the lines around the strongest that are compared with their neighbours.</summary>
    private const int HalfCompared = 12;

    // Real scans were at 0.57 or less when their lines alternated, and at 1.5 or more when they did not.
    private const double MirroredMisfit = 0.75;
    private const double MirroredGain = 1.1;

    /// <summary>Lines of one segment differ in energy by under this share of what neighbours do.</summary>
    private const double SameSegment = 0.4;

    /// <param name="plane">Cartesian.</param>
    /// <param name="isSuspect">Whether nothing but their order placed the lines, so that one symptom is enough.</param>
    public static Finding? Examine(KSpaceSlice plane, bool isSuspect)
    {
        if (plane.Sampling.Count < plane.Shape.Pixels || Math.Min(plane.Shape.Rows, plane.Shape.Columns) < FewestLines)
            return null;
        var energies = new double[plane.Shape.Columns];
        foreach (var (position, energy) in plane.Energies().Index())
            energies[position % energies.Length] += energy;

        // Lines that were skipped come in turns too.
        var rounding = Rounding * energies.Max();
        var skipsLines = Array.ConvertAll(energies, energy => energy > rounding).AsSpan().Trim(false).Contains(false);
        if (!skipsLines && SegmentCount(energies) is { } count)
            return new(Invariant($"The lines come in {count} segments of k-space, one from each in turn. {Cure}"))
            {
                ExplainsSpikes = true,
            };
        return Alternates(plane, energies, isSuspect)
            ? new($"The lines alternate in direction, as in EPI. {Cure}") { ExplainsSpikes = true }
            : null;
    }

    /// <summary>Echoes and slices take turns too, but all of them peak at the same line.</summary>
    private static int? SegmentCount(double[] energies)
    {
        var levels = Array.ConvertAll(energies, energy => Math.Log(energy + 1e-12 * energies.Max()));
        var counts = Enumerable.Range(2, Math.Min(LongestTrain, energies.Length / 4) - 1);
        var count = counts.FirstOrDefault(count => Roughness(count) < SameSegment * Roughness(1));
        if (count == 0)
            return null;
        var peaks = energies
            .Index()
            .GroupBy(line => line.Index % count, (_, own) => own.MaxBy(line => line.Item).Index)
            .ToList();
        return peaks.Max() - peaks.Min() > Math.Max(3 * count, energies.Length / 5) ? count : null;

        double Roughness(int lag) =>
            levels.Skip(lag).Zip(levels, (later, earlier) => Math.Abs(later - earlier)).Average();
    }

    /// <summary>
    /// A line then resembles its neighbour better when it is turned round, and so does its projection.
    /// </summary>
    private static bool Alternates(KSpaceSlice plane, double[] energies, bool isSuspect)
    {
        var strongest = Array.IndexOf(energies, energies.Max());
        var first = Math.Clamp(strongest - HalfCompared, 0, Math.Max(0, energies.Length - 2 * HalfCompared));
        var lines = Enumerable
            .Range(first, Math.Min(2 * HalfCompared, energies.Length))
            .Select(line => new Line(plane, line, energies[line]))
            .ToList();
        var pairs = lines.Zip(lines.Skip(1)).ToList();

        var projectionsAgree =
            Sum((one, next) => one.Misfit(next, isMirrored: true))
            < MirroredMisfit * Sum((one, next) => one.Misfit(next, isMirrored: false));
        if (projectionsAgree == isSuspect)
            return projectionsAgree;
        var mirrored = Enumerable
            .Range(-LinePhase.LargestShift, 2 * LinePhase.LargestShift + 1)
            .Max(shift => Sum((one, next) => one.Likeness(next, shift)));
        return mirrored > MirroredGain * Sum((one, next) => one.Likeness(next, null));

        double Sum(Func<Line, Line, double> measure) =>
            pairs.Sum(pair => pair.First.Norm * pair.Second.Norm * measure(pair.First, pair.Second));
    }

    /// <summary>A line of all coils, with a norm of one.</summary>
    private sealed class Line
    {
        private readonly Complex32[] samples;
        private readonly double[] projection;

        public Line(KSpaceSlice plane, int line, double energy)
        {
            var (rows, columns) = plane.Shape;
            Norm = Math.Sqrt(energy);
            samples = new Complex32[plane.Coils * rows];
            for (var i = 0; i < samples.Length && energy > 0; i++)
                samples[i] = plane.Samples[i * columns + line] * (float)(1 / Norm);

            Complex32[] hybrid = [.. samples];
            Fourier.AlongFirstAxis(hybrid, new(rows, 1), inverse: true);
            projection = new double[rows];
            for (var i = 0; i < hybrid.Length; i++)
                projection[i % rows] += hybrid[i].SquaredMagnitude();
        }

        public double Norm { get; }

        public double Misfit(Line other, bool isMirrored)
        {
            var rows = projection.Length;
            double overlap = 0;
            for (var row = 0; row < rows; row++)
                overlap += Math.Sqrt(
                    projection[row] * other.projection[isMirrored ? (rows / 2 * 2 - row) % rows : row]
                );
            return 1 - overlap;
        }

        /// <param name="other">The next line.</param>
        /// <param name="mirroredShift">Null to take it as it is.</param>
        public double Likeness(Line other, int? mirroredShift)
        {
            var rows = projection.Length;
            Complex32 product = default;
            for (var i = 0; i < samples.Length; i++)
            {
                var row = i % rows;
                var theirs = mirroredShift is { } shift ? i - row + (2 * rows - 1 - row + shift) % rows : i;
                product += samples[i] * other.samples[theirs].Conjugate();
            }

            return Math.Sqrt(product.SquaredMagnitude());
        }
    }
}
