using System.Diagnostics;
using System.Globalization;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;

namespace Pmri.Formats.Files;

/// <summary>
/// The hidden files and folders that outputs wait in. Each is named by its process, so that the next one to write
/// beside it can tell whether it was abandoned.
/// </summary>
internal static partial class Partials
{
    /// <summary>
    /// Another host's processes cannot be seen, so its files go when they have lain still for this long.
    /// </summary>
    private static readonly TimeSpan LongestWrite = TimeSpan.FromDays(1);

    /// <summary>Stands for where this process's number means something: the host, and any container on it.</summary>
    private static readonly string Place = XxHash32
        .HashToUInt32(Encoding.UTF8.GetBytes(Environment.MachineName + new FileInfo("/proc/self/ns/pid").LinkTarget))
        .ToString("x8", CultureInfo.InvariantCulture);

    public static string NewIn(string folder) =>
        Path.Combine(folder, Invariant($".pmri-{Place}-{Environment.ProcessId}-{Guid.NewGuid():N}.partial"));

    public static void ClearAbandoned(string folder)
    {
        try
        {
            var all = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
            foreach (
                var entry in new DirectoryInfo(folder).GetFileSystemInfos(".pmri-*.partial", all).Where(IsAbandoned)
            )
            {
                if (entry is DirectoryInfo)
                    PendingSeries.Clear(entry.FullName);
                else
                    entry.Delete();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // They are another user's, or another process is clearing them.
        }
    }

    /// <summary>
    /// A rename can reach the disk before the content does, and a power cut would leave an empty file.
    /// </summary>
    public static void Flush(string path)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        RandomAccess.FlushToDisk(file);
    }

    /// <summary>On Windows, virus scanners and indexers hold a new file for a moment.</summary>
    public static void Patiently(Action change)
    {
        const int TriesOnWindows = 20;
        for (var left = OperatingSystem.IsWindows() ? TriesOnWindows : 0; ; left--)
        {
            try
            {
                change();
                return;
            }
            catch (Exception error) when (left > 0 && error is IOException or UnauthorizedAccessException)
            {
                Thread.Sleep(50);
            }
        }
    }

    /// <summary>Windows does not rename a file that is open, as in a spreadsheet or a viewer.</summary>
    public static void CheckClosed(string path)
    {
        if (!OperatingSystem.IsWindows() || !File.Exists(path))
            return;
        try
        {
            Patiently(() => File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.None).Dispose());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException(
                $"Cannot replace {Text.OneLine(path)}: it is open in another program, or read-only. "
                    + "Close it, and run again.",
                error
            );
        }
    }

    private static bool IsAbandoned(FileSystemInfo entry)
    {
        if (Name().Match(entry.Name) is not { Success: true } name)
            return false;
        return name.Groups["place"].Value == Place
            ? !IsRunning(int.Parse(name.Groups["process"].Value, CultureInfo.InvariantCulture))
            : DateTime.UtcNow - entry.LastWriteTimeUtc > LongestWrite;
    }

    private static bool IsRunning(int process)
    {
        try
        {
            Process.GetProcessById(process).Dispose();
            return true;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }

    [GeneratedRegex(@"^\.pmri-((?<place>[0-9a-f]{8})-(?<process>[0-9]{1,9})-)?[0-9a-f]{32}\.partial$")]
    private static partial Regex Name();
}
