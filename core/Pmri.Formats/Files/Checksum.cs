using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.IO.Hashing;

namespace Pmri.Formats.Files;

/// <summary>Shows whether an output is still as it was written.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Checksum
{
    /// <summary>The XXH3 of the files, one after another; null if one cannot be read.</summary>
    public static string? Of(params IEnumerable<string> files)
    {
        var hash = new XxHash3();
        try
        {
            foreach (var path in files)
            {
                using var file = new FileStream(
                    path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite,
                    bufferSize: 0
                );
                hash.Append(file);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
        return hash.GetCurrentHashAsUInt64().ToString("x16", CultureInfo.InvariantCulture);
    }
}
