namespace Pmri.Cli.Commands;

/// <summary>Windows' shells leave <c>*.h5</c> for the program to expand.</summary>
internal static class Wildcards
{
    public static string[] Expand(string[] paths) =>
        OperatingSystem.IsWindows() ? [.. paths.SelectMany(Matches)] : paths;

    /// <summary>A pattern that matches nothing stays, to be refused as a missing file.</summary>
    public static IEnumerable<string> Matches(string path)
    {
        var pattern = Path.GetFileName(path);
        var folder = path[..^pattern.Length];
        var listed = folder.Length == 0 ? "." : folder;
        if (!pattern.AsSpan().ContainsAny('*', '?') || !Directory.Exists(listed))
            return [path];

        return Directory
            .EnumerateFiles(listed, pattern, new EnumerationOptions())
            .Select(file => folder + Path.GetFileName(file))
            .Order(StringComparer.Ordinal)
            .DefaultIfEmpty(path);
    }
}
