namespace Pmri.Formats.Scans;

/// <summary>Looks after the phase of a plane's averages, just before they are merged.</summary>
internal static class AverageCheck
{
    public const string CannotAlign =
        "--averages aligned needs fully sampled 2D Cartesian averages. Give --averages magnitude.";

    /// <summary>So many are held at once to be compared.</summary>
    private const int MostJudged = 8;

    /// <returns>The averages, aligned if that is asked for.</returns>
    public static IEnumerable<KSpaceSlice> Apply(IEnumerable<KSpaceSlice> averages, ScanContext context)
    {
        var isAligned = context.Options.Averages == "aligned";
        List<KSpaceSlice> held = [];
        foreach (var average in averages)
        {
            if (isAligned && !IsFull(average))
                throw new InvalidInputException(CannotAlign);
            yield return isAligned && held.Count > 0 ? AveragePhases.Aligned(average, held[0]) : average;
            if (isAligned ? held.Count == 0 : held.Count < MostJudged && average.Sampling.IsOrthonormal)
                held.Add(average);
        }

        if (held.Count > 1 && AveragePhases.Cancel(held))
            context.Doubt(
                "The image is probably wrong. The averages differ in phase, as after motion, so that a region cancels "
                    + "in their mean. "
                    + $"Add --averages {(held.TrueForAll(IsFull) ? "aligned" : "magnitude")}."
            );
    }

    private static bool IsFull(KSpaceSlice average) =>
        average.Sampling.IsOrthonormal && average.Sampling.Count == average.Shape.Pixels;
}
