using Pmri.Client.Specs;

namespace Pmri.Cli;

/// <summary>Writes commands for users to paste into a POSIX shell.</summary>
internal static class Shell
{
    public static string Join(params IEnumerable<string> words) =>
        string.Join(
            ' ',
            words.Select(word =>
                word.Length > 0
                && word.All(c => char.IsAsciiLetterOrDigit(c) || "_-+=,./:".Contains(c, StringComparison.Ordinal))
                    ? word
                    : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'"
            )
        );

    public static IEnumerable<string> Arguments(ScanOptions options) =>
        ScanOptionNames
            .All.Where(option => option.Get(options) is not null)
            .SelectMany(option =>
                option.Key == ScanOptionNames.NoWhitening
                    ? ["--" + option.Key]
                    : new[] { "--" + option.Key, option.Get(options)! }
            );

    /// <summary>The <c>pmri recon</c> that makes one dataset at one point.</summary>
    public static string Recon(SweepDataset dataset, ReconstructionSettings settings, string output) =>
        Join([
            "pmri",
            "recon",
            dataset.Path,
            .. Arguments(dataset.Options),
            .. settings.Undersampling.IsNone ? [] : new[] { "--undersample", settings.Undersampling.ToString() },
            "--method",
            settings.Method.Name,
            .. settings
                .Changed()
                .Where(value =>
                    Parameters.Find(value.Key) is var parameter
                    && parameter != Parameters.Acceleration
                    && parameter != Parameters.CentreLines
                )
                .SelectMany(value => new[] { "--set", $"{value.Key}={value.Value}" }),
            "-o",
            output,
        ]);
}
