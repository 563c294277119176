using System.Diagnostics.CodeAnalysis;

namespace Pmri.Formats.Files;

/// <summary>Where a path leads when every link in it is followed.</summary>
[Experimental("PMRI_INTERNAL")]
public static class RealPath
{
    /// <summary>As many as Linux follows. More are a loop.</summary>
    private const int MostLinks = 40;

    /// <summary>On the usual disks of Windows and macOS, <c>Scan.h5</c> is <c>scan.h5</c>.</summary>
    public static StringComparer Comparer { get; } =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>The file itself, or if it is a link, the one that it leads to.</summary>
    public static FileInfo FileAt(string path) =>
        new FileInfo(path) is { LinkTarget: null } file ? file : new(Of(path));

    /// <summary>The parts that do not exist yet stay as they are spelt.</summary>
    public static string Of(string path)
    {
        var ahead = new Stack<string>();
        var reached = Enter(Path.GetFullPath(path), "");
        for (var links = 0; ahead.TryPop(out var name); )
        {
            var next = Path.GetFullPath(Path.Combine(reached, name));
            reached =
                new FileInfo(next).LinkTarget is { } target && links++ < MostLinks ? Enter(target, reached) : next;
        }
        return reached;

        string Enter(string route, string from)
        {
            var root = Path.GetPathRoot(route) ?? "";
            char[] separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];
            foreach (
                var name in route[root.Length..].Split(separators, StringSplitOptions.RemoveEmptyEntries).Reverse()
            )
                ahead.Push(name);
            return root.Length > 0 ? root : from;
        }
    }
}
