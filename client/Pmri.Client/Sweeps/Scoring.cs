using System.Globalization;
using System.IO.Enumeration;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Sweeps;

/// <summary>Whether images are scaled to fit the ground truth before they are scored.</summary>
internal enum Rescaling
{
    /// <summary>All, if another program's are in other units; else none.</summary>
    Auto,
    All,
    None,
}

/// <summary>How a sweep's images are scored, and which scores choose its winner.</summary>
internal sealed record Scoring
{
    /// <summary>Null for the usual one.</summary>
    public Measure? Measure { get; init; }

    public Rescaling Rescaling { get; init; }

    /// <summary>The scans that choose the settings, by name, pattern or count. None means all.</summary>
    public IReadOnlyList<string> TuneOn { get; init; } = [];

    public static Rescaling ParseRescaling(string text) =>
        text switch
        {
            "auto" => Rescaling.Auto,
            "all" => Rescaling.All,
            "none" => Rescaling.None,
            _ => throw new InvalidInputException(
                $"rescale cannot be '{Text.Excerpt(text)}': it takes auto, all or none."
            ),
        };

    /// <summary>The ranking that the measure implies, where the user has left it open.</summary>
    public Ranking Resolve(Ranking asked, bool isSearch)
    {
        if (asked == Ranking.None && TuneOn.Count > 0)
            throw new InvalidInputException("--tune-on needs a ranking to go by. Drop --rank none.");
        if (Measure is null)
            return asked;
        if (Measure == Measure.Change && isSearch)
            throw new InvalidInputException($"A search cannot go by {Measure.Key}, which is scored last. Use --grid.");

        var implied = Measure == Measure.Holdout ? Ranking.Holdout : Ranking.Reference;
        return asked == Ranking.Automatic || asked == implied
            ? implied
            : throw new InvalidInputException(
                $"--measure {Measure.Key} contradicts --rank {asked.ToString().ToLowerInvariant()}. Drop one."
            );
    }

    /// <returns>For each scan, whether it is only scored on.</returns>
    public bool[] HeldOut(IReadOnlyList<string> scans)
    {
        if (TuneOn.Count == 0)
            return new bool[scans.Count];
        var tuning = Counted(scans) ?? TuneOn.SelectMany(pattern => Matching(pattern, scans)).ToHashSet();
        return tuning.Count < scans.Count
            ? [.. scans.Select(scan => !tuning.Contains(scan))]
            : throw new InvalidInputException(
                $"--tune-on takes all of the sweep's {Text.Count(scans.Count, "scan")}, and leaves none to score on."
            );
    }

    private static List<string> Matching(string pattern, IReadOnlyList<string> scans) =>
        scans.Contains(pattern) ? [pattern]
        : scans.Where(scan => FileSystemName.MatchesSimpleExpression(pattern, scan, ignoreCase: false)).ToList()
            is [_, ..] found
            ? found
        : throw new InvalidInputException(
            $"--tune-on names no scan by '{Text.Excerpt(pattern)}'. The first is called {Text.Excerpt(scans[0])}."
        );

    /// <summary>So many scans, spread evenly. Null unless a count was given.</summary>
    private HashSet<string>? Counted(IReadOnlyList<string> scans)
    {
        if (
            TuneOn is not [var only]
            || scans.Contains(only)
            || !int.TryParse(only, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
        )
            return null;
        count = Math.Min(SweepSettings.InRange("tune-on", count, 1, int.MaxValue), scans.Count);
        return [.. Enumerable.Range(0, count).Select(i => scans[(int)((long)i * scans.Count / count)])];
    }
}
