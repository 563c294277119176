using System.Text;

namespace Pmri.Formats.Files;

/// <summary>What Linux can do with files and .NET does not offer. Elsewhere, each of them declines.</summary>
internal static class LinuxFiles
{
    private const int WorkingFolder = -100;

    /// <summary>That of a link's target; null if it is not to be had.</summary>
    public static ulong? Inode(string path)
    {
        const uint WantInode = 0x100;
        const int InodeField = 4;
        var status = new ulong[32];
        return Succeeds(() => Status(WorkingFolder, Native(path), 0, WantInode, status)) ? status[InodeField] : null;
    }

    /// <summary>Gives a file a second name.</summary>
    public static bool TryLink(string file, string name) => Succeeds(() => Link(Native(file), Native(name)));

    /// <summary>Makes two folders trade places in one step. NFS cannot.</summary>
    public static bool TryExchange(string first, string second)
    {
        const uint Exchange = 2;
        return Succeeds(() => Rename(WorkingFolder, Native(first), WorkingFolder, Native(second), Exchange));
    }

    private static byte[] Native(string path) => Encoding.UTF8.GetBytes(Path.GetFullPath(path) + '\0');

    private static bool Succeeds(Func<int> call)
    {
        try
        {
            return OperatingSystem.IsLinux() && call() == 0;
        }
        catch (EntryPointNotFoundException)
        {
            // Before glibc 2.28.
            return false;
        }
    }

    [DllImport("libc", EntryPoint = "statx")]
    private static extern int Status(int folder, byte[] path, int flags, uint wanted, [Out] ulong[] status);

    [DllImport("libc", EntryPoint = "link")]
    private static extern int Link(byte[] file, byte[] name);

    [DllImport("libc", EntryPoint = "renameat2")]
    private static extern int Rename(int fromFolder, byte[] from, int toFolder, byte[] to, uint flags);
}
