using Pmri.Client.Sweeps;
using Pmri.Formats.Arrays;

namespace Pmri.Client;

/// <summary>The files that a scan and its options name.</summary>
internal static class ScanFiles
{
    /// <summary>
    /// The full path, if the value is a file, <c>file:variable</c> or a folder in the folder; otherwise it is a
    /// variable.
    /// </summary>
    public static string Resolve(string value, string folder)
    {
        var inFolder = InFolder(value, folder);
        return ArrayFile.Exists(ArrayFile.SplitReference(inFolder).Path) || Directory.Exists(inFolder)
            ? Path.GetFullPath(inFolder)
            : value;
    }

    /// <summary>A spec's path. No shell has seen it, so a leading tilde is still there.</summary>
    public static string InFolder(string path, string folder) =>
        path is ['~', '/' or '\\', .. var rest]
            ? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), rest)
            : Path.Combine(folder, path);

    /// <summary>
    /// The files that a scan is read from: its own, those that its options name, and a sequence of its name.
    /// </summary>
    public static IEnumerable<string> Of(SweepDataset dataset) =>
        NamedBy(dataset).Append(Path.ChangeExtension(dataset.Path, "seq")).Where(ArrayFile.Exists).Select(DataOf);

    /// <summary>Of BART's pair, however it is named, the file with the values.</summary>
    public static string DataOf(string path) => CflFile.HeaderOf(path) is null ? path : CflFile.DataOf(path);

    /// <summary>The scan's path, and the values of those options that may name a file, less any variable.</summary>
    public static IEnumerable<string> NamedBy(SweepDataset dataset) =>
        ScanOptionNames
            .All.Where(option => option.NamesFile)
            .Select(option => option.Get(dataset.Options))
            .OfType<string>()
            .Select(value => ArrayFile.SplitReference(value).Path)
            .Prepend(dataset.Path);

    /// <summary>Where an option names a folder, the scan gets the file in it that has its own name.</summary>
    public static ScanOptions Matched(ScanOptions options, string scan, Dictionary<string, ScanFolder> listed)
    {
        // A sequence is found in its folder by its signature too, when the scan is read.
        foreach (var option in ScanOptionNames.All.Where(option => option.NamesFile && option.Key != "sequence"))
        {
            if (option.Get(options) is not { } folder || !Directory.Exists(folder))
                continue;
            listed.TryAdd(folder, new(folder));
            options = option.With(options, listed[folder].Find(ScanFolder.Stem(scan)) ?? folder);
        }
        return options;
    }
}
