using Pmri.Formats.Opening;

namespace Pmri.Formats.Diagnosis;

/// <summary>
/// Finds out whether a scan is read wrongly. It tries each cure on the file and looks again, so its advice names all
/// the options that are needed at once.
/// </summary>
internal static class Doctor
{
    private const int MostCures = 5;

    /// <summary>One doubt that names the causes and what to do; null if the scan looks sound.</summary>
    public static string? Examine(OpenScan scan, string path, ScanOptions given)
    {
        var finding = FirstFinding(scan, given);
        if (finding is null)
            return null;

        scan.Context.HeedsSpikes = !finding.ExplainsSpikes;
        List<string> causes = [];
        List<ScanOptions> tried = [given];
        while (finding is not null)
        {
            if (finding.Cure is not null && tried.Contains(finding.Cure))
                break;
            causes.Add(finding.Cause);
            if (finding.Cure is not { } cure || tried.Count > MostCures)
                break;
            tried.Add(cure);
            finding = Try(path, cure);
        }

        return $"The image is probably wrong. {string.Join(' ', [.. causes.Distinct(), .. Advice(given, tried[^1])])}";
    }

    private static Finding? FirstFinding(OpenScan scan, ScanOptions options) =>
        (scan.Encoded.IsCartesian ? GridSymptoms.Examine(scan, options) : null) ?? SliceSymptoms.Examine(scan, options);

    private static Finding? Try(string path, ScanOptions cure)
    {
        try
        {
            using var cured = OpenScan.Of(path, cure);
            return FirstFinding(cured, cure);
        }
        catch (InvalidInputException error)
        {
            return new($"Read so, {error.Message}");
        }
    }

    private static IEnumerable<string> Advice(ScanOptions given, ScanOptions cured)
    {
        var changed = ScanOptionNames.All.Where(option => option.Get(given) != option.Get(cured)).ToList();
        if (Spelt(given) is { Length: > 0 } dropped)
            yield return $"Drop {dropped}.";
        if (Spelt(cured) is { Length: > 0 } added)
            yield return $"Add {added}.";

        string Spelt(ScanOptions options) =>
            string.Join(' ', changed.SelectMany(option => option.Get(options) is { } value ? option.Words(value) : []));
    }
}
