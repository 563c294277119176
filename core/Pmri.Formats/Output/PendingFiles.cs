using System.Diagnostics.CodeAnalysis;

namespace Pmri.Formats.Output;

/// <summary>
/// Output files that appear together and whole, or not at all: each is written under a hidden name and renamed at the
/// end.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class PendingFiles : IDisposable
{
    private const int TriesOnWindows = 20;

    private readonly List<(string Path, FileStream Stream)> files = [];
    private readonly List<string> replaced = [];

    /// <summary>Finds out, before any work is done, whether a file can be made at this path.</summary>
    public static void CheckWritable(string path)
    {
        using var probe = new PendingFiles();
        probe.Create(path);
    }

    public static void Write(string path, Action<Stream> write)
    {
        using var pending = new PendingFiles();
        write(pending.Create(path));
        pending.Commit();
    }

    public static void WriteText(string path, string text) =>
        Write(path, stream => stream.Write(System.Text.Encoding.UTF8.GetBytes(text)));

    public FileStream Create(string path)
    {
        try
        {
            if (Directory.Exists(path))
                throw new IOException("it is a folder.");
            var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
            if (!Directory.Exists(folder))
                throw new IOException("its folder does not exist.");
            CheckReplaceable(path);
            var stream = new FileStream(
                Path.Combine(folder, $".pmri-{Guid.NewGuid():N}.partial"),
                FileMode.CreateNew,
                FileAccess.ReadWrite,
                FileShare.None,
                1 << 16
            );
            files.Add((path, stream));
            return stream;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException(
                $"Cannot write {Text.OneLine(path)}: "
                    + $"{(error is UnauthorizedAccessException ? "permission is denied." : error.Message)}",
                error
            );
        }
    }

    /// <summary>Files that match are of an earlier output, and go when these appear.</summary>
    public void Replace(string folder, string pattern) => replaced.AddRange(Directory.GetFiles(folder, pattern));

    public void Commit()
    {
        files.ForEach(file => file.Stream.Dispose());
        foreach (var path in files.Select(file => file.Path).Concat(replaced))
            CheckReplaceable(path);
        replaced.ForEach(File.Delete);
        files.ForEach(file => Patiently(() => File.Move(file.Stream.Name, file.Path, overwrite: true)));
        files.Clear();
    }

    public void Dispose()
    {
        foreach (var (_, stream) in files)
        {
            try
            {
                stream.Dispose();
            }
            finally
            {
                File.Delete(stream.Name);
            }
        }
    }

    /// <summary>Windows does not rename over a file that is open, as in a spreadsheet or a viewer.</summary>
    private static void CheckReplaceable(string path)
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

    /// <summary>On Windows, virus scanners and indexers hold a new file for a moment.</summary>
    private static void Patiently(Action change)
    {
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
}
