using Pmri.Reconstruction.Catalogue;

namespace Pmri.Cli.Output;

/// <summary>Writes commands for users to paste into a POSIX shell.</summary>
internal static class Shell
{
    public static string Join(params IEnumerable<string> words) => string.Join(' ', words.Select(Quote));

    public static IEnumerable<string> Arguments(ScanOptions options) =>
        ScanOptionNames.All.SelectMany(option => option.Get(options) is { } value ? option.Words(value) : []);

    /// <summary>The <c>pmri recon</c> that makes one dataset at one point.</summary>
    public static string Recon(
        SweepDataset dataset,
        ReconstructionSettings settings,
        IEnumerable<string> plugins,
        string output
    )
    {
        settings = settings.Current();
        List<string> words = ["pmri", "recon", dataset.Path, .. Arguments(dataset.Options)];
        if (!settings.Undersampling.IsNone)
            words.AddRange("--undersample", settings.Undersampling.ToString());
        if (MethodCatalogue.BuiltIn.Find(settings.Method.Name) is null)
            words.AddRange(plugins.SelectMany(plugin => new[] { "--plugin", plugin }));
        words.AddRange("--method", settings.Method.Name);
        foreach (
            var parameter in settings.Method.AllParameters.Except([Parameters.Acceleration, Parameters.CentreLines])
        )
        {
            var value = settings.Values[parameter.Name];
            if (value != parameter.Default)
                words.AddRange("--set", $"{parameter.Name}={value}");
        }

        return Join([.. words, "-o", output]);
    }

    private static string Quote(string word)
    {
        var isPlain =
            word.Length > 0
            && word.All(c => char.IsAsciiLetterOrDigit(c) || "_-+=,./:".Contains(c, StringComparison.Ordinal));
        return isPlain ? word : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }
}
