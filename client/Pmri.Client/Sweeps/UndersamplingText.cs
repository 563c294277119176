using Pmri.Formats.Arrays;

namespace Pmri.Client.Sweeps;

/// <summary>What <c>--undersample</c> takes.</summary>
internal static class UndersamplingText
{
    public static Dictionary<string, string> Parse(string text)
    {
        // A file's name may hold commas.
        var parts =
            text.StartsWith("mask=", StringComparison.Ordinal) && ArrayFile.Exists(text[5..])
                ? [text]
                : text.Split(',', StringSplitOptions.TrimEntries);
        var values = new Dictionary<string, string>();
        foreach (var part in parts.Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries)))
        {
            var name = part[0] == "center" ? Parameters.Centre.Name : part[0];
            var parameter = Parameters.OfUndersampling.FirstOrDefault(own =>
                own.Name.Equals(name, StringComparison.OrdinalIgnoreCase)
            );
            if (parameter is null || part.Length < 2 || !values.TryAdd(parameter.Name, part[1]))
                throw new InvalidInputException(
                    $"An undersampling cannot be '{Text.Excerpt(text)}': write it as R=4,acs=36, as "
                        + "pattern=random,R=4,centre=0.08,seed=1, or as mask=FILE."
                );
        }
        return
            values.Keys.Except([Parameters.PartialFourier.Name]).Count() > 1 && values.ContainsKey(Parameters.Mask.Name)
            ? throw new InvalidInputException(
                "mask=FILE says it all, but for pf. Drop the rest of --undersample, or give that option twice."
            )
            : values;
    }

    /// <summary>Refuses what would be silently ignored.</summary>
    /// <param name="given">The names that a sweep sets or varies.</param>
    /// <param name="patterns">Those that its points have.</param>
    public static void Check(IReadOnlyCollection<string> given, IReadOnlyCollection<string> patterns)
    {
        var isSeeded = patterns.Any(pattern => pattern is not ("regular" or "mask"));
        if (isSeeded && !given.Contains(Parameters.Acceleration.Name))
            throw new InvalidInputException("A pattern needs its rate, as in --undersample pattern=random,R=4.");
        if (!isSeeded && given.Intersect([Parameters.Centre.Name, Parameters.Seed.Name]).FirstOrDefault() is { } stray)
            throw new InvalidInputException(
                $"{stray} belongs to a pattern: give pattern=random, equispaced, poisson or kt."
            );
        if (isSeeded && !patterns.Contains("regular") && given.Contains(Parameters.CentreLines.Name))
            throw new InvalidInputException(
                "A pattern's calibration region is a share, not acs lines. Write centre=0.08."
            );
    }
}
