namespace Pmri.Formats.Files;

/// <summary>
/// Equal for two names of one file, also through hard links and second mounts. A second mount has another device
/// number, so the size and the time stand in for that.
/// </summary>
/// <param name="Number">The inode, or where there is none to be had, the time of creation.</param>
/// <param name="Length">In bytes.</param>
/// <param name="Written">When it was last changed.</param>
internal readonly record struct FileIdentity(ulong Number, long Length, DateTime Written)
{
    /// <summary>Null if the path leads to no file.</summary>
    public static FileIdentity? Of(string path) =>
        RealPath.FileAt(path) is { Exists: true } file
            ? new(LinuxFiles.Inode(path) ?? (ulong)file.CreationTimeUtc.Ticks, file.Length, file.LastWriteTimeUtc)
            : null;
}
