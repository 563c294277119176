using System.IO.Enumeration;

namespace Pmri.Formats.Files;

/// <summary>
/// The numbered files that are to replace those in a folder. They wait in a folder of their own, which gets links to
/// the first one's other files and then takes its place, so a kill leaves the old series or the new.
/// </summary>
/// <remarks>
/// The hidden folder holds <c>new/NAME</c>, and for a moment <c>old/NAME</c>. A folder that cannot be swapped, because
/// it has subfolders, is a mount point or is the working folder, is changed file by file.
/// </remarks>
internal sealed class PendingSeries : IPendingOutput
{
    private const string AnySeries = "*-??????.dcm";

    private readonly string folder;
    private readonly string hidden;
    private readonly List<string> patterns = [];
    private readonly List<string> names = [];

    /// <param name="folder">With no link in its path.</param>
    public PendingSeries(string folder)
    {
        this.folder = folder;
        hidden = Hide(folder);
        Directory.CreateDirectory(Fresh);
    }

    public IEnumerable<(string Path, string Hidden)> Files =>
        names.Select(name => (Path.Combine(folder, name), HiddenName(name)));

    public IEnumerable<string> Replaced => patterns.SelectMany(pattern => Existing(folder, pattern));

    private string Fresh => Path.Combine(hidden, "new", Path.GetFileName(folder));

    private string Stale => Path.Combine(hidden, "old", Path.GetFileName(folder));

    private bool MaySwap =>
        Path.GetDirectoryName(hidden) != folder
        && !RealPath.Comparer.Equals(RealPath.Of("."), folder)
        && !Directory.EnumerateDirectories(folder).Any();

    public static IEnumerable<string> Existing(string folder, string pattern) =>
        Directory.Exists(folder)
            ? Directory.EnumerateFiles(folder).Where(file => Matches(pattern, file)).Order(StringComparer.Ordinal)
            : [];

    public static bool Matches(string pattern, string file) =>
        FileSystemName.MatchesSimpleExpression(pattern, Path.GetFileName(file.AsSpan()), ignoreCase: false);

    /// <summary>Removes a hidden folder, after giving back whatever else than a series exists only in it.</summary>
    public static void Clear(string hidden)
    {
        foreach (var side in (string[])["old", "new"])
        {
            var holder = new DirectoryInfo(Path.Combine(hidden, side));
            foreach (var copy in holder.Exists ? holder.GetDirectories() : [])
            {
                var home = Path.Combine(Path.GetDirectoryName(hidden)!, copy.Name);
                if (Directory.Exists(home))
                    GiveBack(copy, home);
                else if (side == "old")
                    copy.MoveTo(home);
            }
        }
        Directory.Delete(hidden, recursive: true);
    }

    /// <summary>The files that match go when these appear.</summary>
    public void Replace(string pattern) => patterns.Add(pattern);

    public string HiddenName(string name) => Path.Combine(Fresh, name);

    public Stream Create(string name)
    {
        names.Add(name);
        return new FileStream(HiddenName(name), FileMode.CreateNew, FileAccess.Write);
    }

    public void Place()
    {
        if (!Directory.Exists(folder))
            Partials.Patiently(() => Directory.Move(Fresh, folder));
        else if (!(MaySwap && TryLinkOthers() && TrySwap()))
            ReplaceFileByFile();
    }

    public void Dispose()
    {
        if (Directory.Exists(hidden))
            Clear(hidden);
    }

    /// <summary>Beside the folder if a rename reaches there from inside it, and otherwise inside.</summary>
    private static string Hide(string folder)
    {
        var beside = Partials.NewIn(Path.GetDirectoryName(folder) ?? folder);
        if (!Directory.Exists(folder))
            return Directory.CreateDirectory(beside).FullName;

        var inside = Directory.CreateDirectory(Partials.NewIn(folder)).FullName;

        // Images may name a patient, and are no more open to others while they wait.
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(inside, File.GetUnixFileMode(folder) | UnixFileMode.UserRead | UnixFileMode.UserWrite);
        return TryMove(inside, beside) ? beside : inside;
    }

    private static bool TryMove(string from, string to)
    {
        try
        {
            Directory.Move(from, to);
            return true;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static void GiveBack(DirectoryInfo copy, string home)
    {
        foreach (var entry in copy.GetFileSystemInfos().Where(entry => !Matches(AnySeries, entry.Name)))
        {
            // This moves a file as well.
            if (!Path.Exists(Path.Combine(home, entry.Name)))
                Directory.Move(entry.FullName, Path.Combine(home, entry.Name));
        }
    }

    private bool TryLinkOthers() =>
        Directory
            .GetFiles(folder)
            .Where(file => !patterns.Exists(pattern => Matches(pattern, file)))
            .All(file => LinuxFiles.TryLink(file, HiddenName(Path.GetFileName(file))));

    private bool TrySwap()
    {
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(Fresh, File.GetUnixFileMode(folder));
        if (LinuxFiles.TryExchange(Fresh, folder))
            return true;

        // Between these two there is no series. After a kill, clearing the hidden folder brings the old one back.
        Directory.CreateDirectory(Path.GetDirectoryName(Stale)!);
        if (!TryMove(folder, Stale))
            return false;
        Partials.Patiently(() => Directory.Move(Fresh, folder));
        return true;
    }

    private void ReplaceFileByFile()
    {
        foreach (var old in Replaced.ToList())
            File.Delete(old);
        foreach (var (path, waiting) in Files)
            Partials.Patiently(() => File.Move(waiting, path, overwrite: true));
    }
}
