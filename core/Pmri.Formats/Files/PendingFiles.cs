using System.Diagnostics.CodeAnalysis;
using System.Text;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Files;

/// <summary>
/// Outputs that belong together. Each is written under a hidden name. Committing takes the earlier ones out of sight
/// and then renames these in the order of their making. So the files in sight are whole and of one run whenever the
/// process is killed, and the last one, such as a sidecar, is there only if all are.
/// </summary>
/// <param name="guard">Asked about every file that is replaced or removed.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class PendingFiles(OutputGuard guard) : IDisposable
{
    /// <summary>Flushes that wait together share one write of the file system's journal.</summary>
    private const int FlushesAtOnce = 16;

    private readonly Lock gate = new();
    private readonly OrderedDictionary<string, IPendingOutput> outputs = new(RealPath.Comparer);
    private readonly List<Withdrawal> withdrawals = [];
    private (string Folder, List<string> Files) obsolete = ("", []);

    public OutputGuard Guard => guard;

    /// <summary>The paths that are to appear, with no link in their folders.</summary>
    public IEnumerable<string> Paths => outputs.Values.SelectMany(output => output.Files).Select(file => file.Path);

    /// <summary>Where a file lands: a link of its own name is replaced, not followed.</summary>
    public static string PlaceOf(string path)
    {
        var full = Path.GetFullPath(path);
        return Path.Combine(RealPath.Of(Path.GetDirectoryName(full) ?? full), Path.GetFileName(full));
    }

    public Stream Create(string path) => Explained(path, () =>
        {
            var place = PlaceOf(path);
            var folder = Path.GetDirectoryName(place)!;
            if (Directory.Exists(path))
                throw new IOException("it is a folder.");
            if (!Directory.Exists(folder))
                throw new IOException("its folder does not exist.");
            if (outputs.ContainsKey(place))
                throw OutputGuard.Clash(path);
            guard.Check(path);
            Partials.CheckClosed(path);
            guard.Tidy(folder);

            var file = new PendingFile(place, folder);
            outputs.Add(place, file);
            return file.Stream;
        });

    public void Write(string path, ReadOnlySpan<byte> content)
    {
        Create(path).Write(content);
        lock (gate)
            Close(path);
    }

    public void WriteText(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    /// <summary>
    /// Ends the writing of some of these files, and gives the <see cref="Checksum"/> that they will have.
    /// </summary>
    public string ChecksumOf(params IEnumerable<string> paths)
    {
        lock (gate)
            return Checksum.Of(paths.Select(Close)) ?? throw new IOException("A file vanished while it was written.");
    }

    /// <summary>Has files go when the others appear, as far as the guard allows.</summary>
    /// <param name="folder">Its subfolders go too, if nothing else is in them.</param>
    /// <param name="files">Somewhere in that folder.</param>
    public void Remove(string folder, IEnumerable<string> files) =>
        obsolete = (
            Path.TrimEndingDirectorySeparator(RealPath.Of(folder)),
            [.. obsolete.Files.Union(files.Select(PlaceOf))]
        );

    public void Commit()
    {
        foreach (var file in outputs.Values.OfType<PendingFile>())
            file.Close();
        Flush([.. outputs.Values.SelectMany(output => output.Files).Select(file => file.Hidden)]);

        // The work may have taken hours since these were first looked at.
        var replaced = outputs.Values.SelectMany(output => output.Replaced).ToList();
        replaced.ForEach(guard.Check);
        var removed = obsolete.Files.Except(replaced, RealPath.Comparer).Where(guard.Allows).ToList();
        replaced.Concat(removed).ToList().ForEach(Partials.CheckClosed);

        // The first file, and each series, is replaced in one step, and so is never missing.
        var changed = outputs.Values.Where(output => !IsSameHeader(output)).ToList();
        var followers = changed.Skip(1).OfType<PendingFile>().Select(file => file.Path).Reverse();
        withdrawals.AddRange(followers.Concat(WholeFoldersOf(removed)).Select(path => new Withdrawal(path)));
        withdrawals.ForEach(withdrawal => withdrawal.Begin());
        changed[0].Place();
        withdrawals.ForEach(withdrawal => withdrawal.Complete());
        changed[1..].ForEach(output => output.Place());
        Dispose();
    }

    public void Dispose()
    {
        List<IDisposable> left = [.. outputs.Values, .. withdrawals];
        outputs.Clear();
        withdrawals.Clear();
        foreach (var hidden in left)
        {
            try
            {
                hidden.Dispose();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // On a full disk a buffer cannot be written out. What stays hidden is cleared by a later run.
            }
        }
    }

    /// <summary>Begins a series in a folder that other series may share.</summary>
    internal PendingSeries ReplaceSeries(string folder, string pattern) => Explained(folder, () =>
        {
            var place = RealPath.Of(folder);
            guard.Tidy(Path.GetDirectoryName(place) ?? place);
            guard.Tidy(place);
            if (!outputs.TryGetValue(place, out var output))
                outputs.Add(place, output = new PendingSeries(place));

            var series = output as PendingSeries ?? throw OutputGuard.Clash(folder);
            series.Replace(pattern);
            return series;
        });

    internal List<string> InSeries(string folder, string pattern)
    {
        lock (gate)
        {
            var paths = outputs[RealPath.Of(folder)].Files.Select(file => file.Path);
            return [.. paths.Where(path => PendingSeries.Matches(pattern, path))];
        }
    }

    private static void Flush(string[] files)
    {
        if (files.Length < FlushesAtOnce)
        {
            Array.ForEach(files, Partials.Flush);
            return;
        }

        var done = 0;
        var flushing = files
            .Chunk(files.Length / FlushesAtOnce + 1)
            .Select(share => Task.Factory.StartNew(() => FlushEach(share), TaskCreationOptions.LongRunning));
        Task.WhenAll(flushing).GetAwaiter().GetResult();

        void FlushEach(string[] share)
        {
            foreach (var file in share)
            {
                Partials.Flush(file);
                LongWork.Step("Saving", Interlocked.Increment(ref done), files.Length);
            }
        }
    }

    /// <summary>BART's header is usually as it was. Left alone, it lets the values be replaced in one step.</summary>
    private static bool IsSameHeader(IPendingOutput output) =>
        output is PendingFile file
        && file.Path.EndsWith(".hdr", StringComparison.Ordinal)
        && File.Exists(file.Path)
        && Checksum.Of(file.Path) == Checksum.Of(file.Close());

    /// <summary>A folder stands for its entries if all of them go, so that a series goes in one step.</summary>
    private List<string> WholeFoldersOf(List<string> paths)
    {
        var fewer = paths
            .GroupBy(path => Path.GetDirectoryName(path)!)
            .SelectMany(entries => HoldsOnly(entries.Key, entries) ? [entries.Key] : entries.ToList())
            .ToList();
        return fewer.SequenceEqual(paths) ? paths : WholeFoldersOf(fewer);

        bool HoldsOnly(string folder, IEnumerable<string> entries) =>
            folder.StartsWith(obsolete.Folder + Path.DirectorySeparatorChar, StringComparison.Ordinal)
            && !Directory.EnumerateFileSystemEntries(folder).Except(entries).Any();
    }

    /// <returns>Its hidden name.</returns>
    private string Close(string path)
    {
        var place = PlaceOf(path);
        return outputs.GetValueOrDefault(place) is PendingFile file
            ? file.Close()
            : ((PendingSeries)outputs[Path.GetDirectoryName(place)!]).HiddenName(Path.GetFileName(place));
    }

    private T Explained<T>(string path, Func<T> begin)
    {
        try
        {
            lock (gate)
                return begin();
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
}
