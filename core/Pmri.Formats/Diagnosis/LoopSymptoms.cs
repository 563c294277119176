using System.Numerics.Tensors;

namespace Pmri.Formats.Diagnosis;

/// <summary>
/// Finds several images among readouts that were taken for the lines of one, in the order of their acquisition.
/// </summary>
internal static class LoopSymptoms
{
    private const int MostImages = 64;
    private const int FewestLines = 16;
    private const int ComparedLines = 24;

    /// <summary>How much more a readout must differ from the next across the end of a loop than within it.</summary>
    private const double TellingJump = 1.4;

    public static Finding? Examine(KSpaceSlice plane, ScanOptions options)
    {
        var lines = Magnitudes(plane);
        var energies = Array.ConvertAll(lines, line => TensorPrimitives.SumOfSquares<double>(line));
        var counts = Enumerable
            .Range(2, MostImages - 1)
            .Where(count => lines.Length % count == 0 && lines.Length / count >= FewestLines)
            .ToList();
        if (counts.FindLast(count => RepeatsPeak(energies, count)) is > 0 and var repetitions)
            return new(
                Invariant(
                    $"The readouts pass the centre of k-space {repetitions} times, so they are as many images, such as "
                        + $"repetitions or slices."
                ),
                options with
                {
                    Loops = Invariant($"line,repetition={repetitions}"),
                }
            );

        var peak = Array.IndexOf(energies, energies.Max());
        var (inner, jump) = counts
            .Select(count => (count, Jump(lines, peak, count)))
            .DefaultIfEmpty()
            .MaxBy(own => own.Item2);
        if (jump > TellingJump)
            return new(
                Invariant(
                    $"The readouts come in groups of {inner} that are one line of k-space, such as echoes or slices."
                ),
                options with
                {
                    Loops = Invariant($"echo={inner},line"),
                }
            );
        return lines.Length >= 2 * plane.Shape.Rows
            ? new(
                Invariant(
                    $"{lines.Length} lines of {plane.Shape.Rows} samples do not look like one Cartesian image. Name "
                        + $"its --sequence, or give its order with --loops, or its --trajectory."
                )
            )
            : null;
    }

    /// <summary>Of each line, over the coils.</summary>
    private static double[][] Magnitudes(KSpaceSlice plane)
    {
        var (rows, columns) = plane.Shape;
        var lines = Enumerable.Range(0, columns).Select(_ => new double[rows]).ToArray();
        foreach (var (position, energy) in plane.Grid.Positions.Zip(plane.Energies()))
            lines[position % columns][position / columns] = Math.Sqrt(energy);
        return lines;
    }

    /// <summary>Whether each of so many equal runs has a peak of its own, all at one place.</summary>
    private static bool RepeatsPeak(double[] energies, int count)
    {
        var runs = energies.Chunk(energies.Length / count).ToList();
        var places = runs.ConvertAll(run => Array.IndexOf(run, run.Max()));
        return places.Max() - places.Min() <= 3
            && runs.TrueForAll(run =>
                run.Max() > 10 * run.Order().ElementAt(run.Length / 2) && run.Max() > 0.01 * energies.Max()
            );
    }

    private static double Jump(double[][] lines, int peak, int count)
    {
        var groups = Math.Min(ComparedLines, lines.Length / count - 1);
        var first = Math.Clamp(peak / count - groups / 2, 0, lines.Length / count - 1 - groups) * count;
        // In logarithms, or the outer lines, which are unlike by their noise alone, would outweigh the rest.
        var unlikeness = Enumerable
            .Range(first, groups * count)
            .ToLookup(line => line % count, line => Math.Log(Unlikeness(lines[line], lines[line + 1])));
        var jump = Math.Exp(
            unlikeness[count - 1].Average() - unlikeness.Take(count - 1).Max(within => within.Average())
        );
        return double.IsNaN(jump) ? 0 : jump;
    }

    private static double Unlikeness(double[] one, double[] next) =>
        Math.Max(1e-9, 1 - TensorPrimitives.CosineSimilarity<double>(one, next));
}
