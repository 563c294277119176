using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.IO.Hashing;
using System.Text;

namespace Pmri.Storage.Stores;

/// <summary>The store's layout. Every variable part is a hash or a number.</summary>
[Experimental("PMRI_INTERNAL")]
public static class BlobNames
{
    /// <summary>The grains' records, in a folder's store.</summary>
    public const string State = "state";
    public const string Uploads = "uploads";

    public static UInt128 Hash(string text) => XxHash128.HashToUInt128(Encoding.UTF8.GetBytes(text));

    /// <summary>
    /// Whether a name is of the kind that pmri makes, and not that of a file which somebody put there.
    /// </summary>
    public static bool IsHex(string name) => name.Length == 32 && name.All(char.IsAsciiHexDigitLower);

    public static string Hex(UInt128 hash) => hash.ToString("x32", CultureInfo.InvariantCulture);

    public static string KSpace(string slice) => $"kspace/{slice}";

    public static string Results(string slice) => $"results/{slice}";

    /// <summary>What a result's checksum is bound to. Formats 1 and 2 stored it as a blob of this name.</summary>
    public static string Result(string slice, UInt128 key) => $"{Results(slice)}/{Hex(key)}";

    public static string Failures(string job) => $"failures/{job}";

    public static string Failure(string job, int task) => Invariant($"{Failures(job)}/{task}");

    /// <summary>Format 2 kept copies of a job's rows here.</summary>
    public static string Tables(string job) => $"tables/{job}";

    /// <summary>Says that the slice was uploaded, perhaps for a job that never came.</summary>
    public static string Upload(string slice) => $"{Uploads}/{slice}";
}
