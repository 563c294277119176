using System.Diagnostics.CodeAnalysis;
using System.Security;

namespace Pmri.Formats.Bytes;

/// <summary>Confines the opening of scans, and of all files that go with them.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class ReadScope
{
    private static readonly AsyncLocal<ReadScope?> Current = new();

    private readonly Func<string, bool> allows;
    private volatile bool hasRefused;

    private ReadScope(Func<string, bool> allows) => this.allows = allows;

    /// <exception cref="SecurityException">It tried to open a path that is not allowed.</exception>
    public static T Run<T>(Func<string, bool> allows, Func<T> read)
    {
        var scope = Current.Value = new(allows);
        try
        {
            // A reader may do without a file that it cannot open, and would then give another result.
            var result = read();
            return scope.hasRefused ? throw Refusal() : result;
        }
        finally
        {
            Current.Value = null;
        }
    }

    /// <returns>The path, if it may be opened.</returns>
    internal static string Checked(string path)
    {
        if (Current.Value is not { } scope || scope.allows(path))
            return path;
        scope.hasRefused = true;
        throw Refusal();
    }

    private static SecurityException Refusal() => new("The file lies outside the folders that may be read.");
}
