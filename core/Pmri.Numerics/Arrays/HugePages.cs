using System.Runtime.InteropServices;

namespace Pmri.Numerics.Arrays;

/// <summary>
/// Asks Linux for pages of 2 MB. Touching fresh memory in pages of 4 kB takes a sixth of a short run.
/// </summary>
internal static unsafe partial class HugePages
{
    public const int Bytes = 2 << 20;

    private const int AdviceToUseThem = 14;

    public static bool AreOffered => OperatingSystem.IsLinux();

    /// <summary>Only the whole pages from <paramref name="start"/> count. A refusal costs nothing but time.</summary>
    public static void Request(float* start, long floats) =>
        _ = Advise(start, (nuint)(4 * floats / Bytes * Bytes), AdviceToUseThem);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(float* start, nuint length, int advice);
}
