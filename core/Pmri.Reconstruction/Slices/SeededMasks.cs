using System.Collections.Concurrent;
using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Slices;

/// <summary>The masks that follow from a rate, a centre and a seed.</summary>
internal static class SeededMasks
{
    private const int MostKeptDiscs = 64;

    /// <summary>
    /// The density of a k-t pattern has fallen to a third at this share of the lines from the centre.
    /// </summary>
    private const double CoreOfInterleaved = 0.1;

    /// <summary>Steps of this much of a turn cover it most evenly, after any number of them.</summary>
    private const double GoldenStep = 0.6180339887498949;

    // Every slice of a scan asks for the same disc, which takes several milliseconds to make.
    private static readonly ConcurrentDictionary<(Undersampling, Shape), bool[]> Discs = new();

    /// <summary>A value for each line, or of a 2D pattern for each point in rows. Do not change it.</summary>
    public static bool[] Of(Undersampling asked, Shape shape, int placeInSeries = 0) =>
        asked.Pattern switch
        {
            MaskPattern.Random => Random(asked, shape.Columns),
            MaskPattern.Equispaced => Equispaced(asked, shape.Columns),
            MaskPattern.Poisson => Poisson(asked, shape),
            MaskPattern.Kt => Interleaved(asked, shape.Columns, placeInSeries),
            _ => asked.Lines(shape.Columns),
        };

    /// <summary>The centre is counted and placed as fastMRI does it.</summary>
    private static bool[] Central(double share, int length)
    {
        var count = (int)Math.Round(share * length);
        var lines = new bool[length];
        lines.AsSpan((length - count + 1) / 2, count).Fill(true);
        return lines;
    }

    /// <summary>The samples that the rate leaves for outside the centre.</summary>
    private static int Spare(Undersampling asked, bool[] centre)
    {
        var spare = (int)Math.Round(centre.Length / asked.Rate) - centre.AsSpan().Count(true);
        return spare > 0
            ? spare
            : throw new InvalidInputException(
                Invariant($"centre={asked.Centre} alone takes all that R={asked.Rate} allows. Lower one of them.")
            );
    }

    /// <summary>fastMRI draws each line by itself, and has the rate only on average. Here every mask has it.</summary>
    private static bool[] Random(Undersampling asked, int count)
    {
        var lines = Central(asked.Centre, count);
        int[] others = [.. Enumerable.Range(0, count).Where(line => !lines[line])];
        new SeededRandom(asked.Seed).Shuffle(others);
        foreach (var line in others[..Spare(asked, lines)])
            lines[line] = true;
        return lines;
    }

    /// <summary>As in fastMRI, the spacing is fractional, the first line is drawn, and the last is left out.</summary>
    private static bool[] Equispaced(Undersampling asked, int count)
    {
        var lines = Central(asked.Centre, count);
        Spare(asked, lines);
        var central = lines.AsSpan().Count(true);
        var spacing = (count - central) / (count / asked.Rate - central);
        var first = (int)(new SeededRandom(asked.Seed).NextDouble() * Math.Round(spacing));
        for (var step = 0; first + step * spacing < count - 1; step++)
            lines[(int)Math.Round(first + step * spacing)] = true;
        return lines;
    }

    /// <summary>
    /// The other lines are parted into bands of equal density, and each image takes one from each band. It moves on
    /// within its band by the golden ratio, so any run of images covers the band evenly.
    /// </summary>
    private static bool[] Interleaved(Undersampling asked, int count, int image)
    {
        var lines = Central(asked.Centre, count);
        var bands = Spare(asked, lines);
        int[] others = [.. Enumerable.Range(0, count).Where(line => !lines[line])];
        var density = Array.ConvertAll(others, line =>
            Math.Pow(1 + Math.Abs(line - count / 2) / (CoreOfInterleaved * count), -1.5)
        );

        // No line can be taken more than once an image, and what it cannot have goes to the others.
        var bandWidth = density.Sum() / bands;
        for (var pass = 0; pass < count && density.Max() > 1.001 * bandWidth; pass++)
        {
            density = Array.ConvertAll(density, own => Math.Min(own, bandWidth));
            bandWidth = density.Sum() / bands;
        }

        var random = new SeededRandom(asked.Seed);
        var next = 0;
        double passed = 0;
        for (var band = 0; band < bands; band++)
        {
            var wanted = (band + (random.NextDouble() + image * GoldenStep) % 1) * bandWidth;

            // A line on the border of two bands is taken once, and each later band must be left one.
            while (passed + density[next] < wanted && others.Length - next > bands - band)
                passed += density[next++];
            lines[others[next]] = true;
            passed += density[next++];
        }

        return lines;
    }

    private static bool[] Poisson(Undersampling asked, Shape shape)
    {
        if (Discs.Count > MostKeptDiscs)
            Discs.Clear();
        return Discs.GetOrAdd((asked, shape), _ => Disc(asked, shape).Mask);
    }

    internal static PoissonDisc Disc(Undersampling asked, Shape shape)
    {
        var columns = Central(asked.Centre, shape.Columns);
        bool[] centre =
        [
            .. Central(asked.Centre, shape.Rows).SelectMany(row => row ? columns : new bool[columns.Length]),
        ];
        return new(shape, centre, Spare(asked, centre), asked.Seed);
    }
}
