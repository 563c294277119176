using System.Runtime.InteropServices;

namespace Pmri.Numerics.Arrays;

/// <summary>
/// Memory straight from Linux, in pages of 2 MB where it allows them. Touching fresh memory in pages of 4 kB takes a
/// sixth of a short run, and <c>malloc</c> holds on to what is freed.
/// </summary>
internal static partial class HugePages
{
    private const long PageBytes = 2 << 20;
    private const int ReadAndWrite = 0x3;
    private const int PrivateAndAnonymous = 0x22;
    private const int AdviceToUseThem = 14;

    public static bool Suit(long bytes) => OperatingSystem.IsLinux() && bytes >= PageBytes;

    /// <returns>What to unmap later; zero if there is no memory.</returns>
    public static nint Map(long bytes, out nint start)
    {
        var mapped = Math.Max(0, MapMemory(0, (nuint)(bytes + PageBytes), ReadAndWrite, PrivateAndAnonymous, -1, 0));
        start = (nint)((mapped + PageBytes - 1) & -PageBytes);

        // A refusal costs nothing but time.
        if (mapped != 0)
            _ = Advise(start, (nuint)(bytes / PageBytes * PageBytes), AdviceToUseThem);

        return mapped;
    }

    public static void Unmap(nint mapped, long bytes) => _ = UnmapMemory(mapped, (nuint)(bytes + PageBytes));

    /// <summary>
    /// For memory that is mapped already. The advice changes no contents, so it may cover the neighbours too.
    /// </summary>
    public static void RequestAround(nint start, long bytes)
    {
        var first = start & -PageBytes;
        _ = Advise((nint)first, (nuint)((start + bytes - first + PageBytes - 1) & -PageBytes), AdviceToUseThem);
    }

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial nint MapMemory(nint hint, nuint length, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int UnmapMemory(nint start, nuint length);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint length, int advice);
}
