using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Slices;

namespace Pmri.Client.Sweeps;

/// <summary>Writes commands for users to paste into a POSIX shell, or on Windows into PowerShell.</summary>
internal static class Shell
{
    public static string Join(params IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    public static IEnumerable<string> Arguments(ScanOptions options) =>
        ScanOptionNames.All.SelectMany(option => option.Get(options) is { } value ? option.Words(value) : []);

    /// <summary>The <c>pmri recon</c> that makes one dataset at one point.</summary>
    public static string Recon(Sweep sweep, SweepDataset dataset, ReconstructionSettings settings, string output) =>
        Join([
            .. ScanWords(dataset),
            .. SamplingWords(settings.Undersampling, sweep),
            .. MethodWords(settings, sweep, except: []),
            "-o",
            output,
        ]);

    public static string[] ScanWords(SweepDataset dataset) =>
        ["pmri", "recon", dataset.Path, .. Arguments(dataset.Options)];

    public static string[] SamplingWords(Undersampling sampling, Sweep sweep) =>
        sampling.IsNone
            ? []
            :
            [
                "--undersample",
                sampling.Mask is { } name ? $"mask={sweep.Settings.Masks.Files[name]}" : sampling.ToString(),
            ];

    /// <summary>The method, and each of its values that is not the default.</summary>
    public static List<string> MethodWords(
        ReconstructionSettings settings,
        Sweep sweep,
        IReadOnlyCollection<string> except
    )
    {
        settings = settings.Current();
        List<string> words = [];
        if (MethodCatalogue.BuiltIn.Find(settings.Method.Name) is null)
            words.AddRange(sweep.Plugins.SelectMany(plugin => new[] { "--plugin", plugin }));
        words.AddRange("--method", settings.Method.Name);
        foreach (var parameter in settings.Method.AllParameters.Except(Parameters.OfUndersampling))
        {
            var value = settings.Values[parameter.Name];
            if (value != parameter.Default && !except.Contains(parameter.Name))
                words.AddRange("--set", $"{parameter.Name}={value}");
        }
        return words;
    }

    private static string Quote(string word)
    {
        // To PowerShell, a comma makes a list.
        var marks = OperatingSystem.IsWindows() ? @"_-+=./:\" : "_-+=,./:";
        if (
            word.Length > 0
            && word.All(c => char.IsAsciiLetterOrDigit(c) || marks.Contains(c, StringComparison.Ordinal))
        )
            return word;

        // It also takes the typographic apostrophes for quotes.
        return OperatingSystem.IsWindows()
            ? $"'{string.Concat(word.Select(c => new string(c, c is '\'' or (>= '‘' and <= '‛') ? 2 : 1)))}'"
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }
}
