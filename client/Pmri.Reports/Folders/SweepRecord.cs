using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Client.Saving;

namespace Pmri.Reports.Folders;

/// <summary>
/// The hidden list of what a sweep wrote into its folder. By it the next sweep removes those files, and no others: not
/// the user's, and not one that the user has changed.
/// </summary>
internal sealed class SweepRecord
{
    private const string FileName = ".pmri-outputs.json";

    private readonly string folder;
    private readonly string results;
    private readonly PendingFiles pending;
    private readonly Stream next;
    private readonly JsonObject? earlier;

    /// <summary>Begin it before the other files, so that it is in place whenever any of them is.</summary>
    /// <param name="folder">The sweep's.</param>
    /// <param name="status">That of the job whose results are being written.</param>
    /// <param name="pending">Takes the new record, and the files that it will list.</param>
    public SweepRecord(string folder, JobStatus status, PendingFiles pending)
    {
        this.folder = RealPath.Of(folder);
        this.pending = pending;
        results = Invariant($"{status.Job} {status.Finished}");
        earlier = Read(In(FileName));
        next = pending.Create(In(FileName));
    }

    private JsonObject EarlierFiles => earlier?["files"] as JsonObject ?? [];

    /// <summary>Whether a sweep wrote this file, and somebody has changed it since.</summary>
    public bool WasEdited(string name) =>
        EarlierFiles[name] is { } written && written.ToString() != Checksum.Of(In(name));

    /// <summary>
    /// Lists the pending files, and has them take the place of the earlier ones. Those of the very same results stay,
    /// so that a second fetch can add another format or array.
    /// </summary>
    public void Complete()
    {
        var intact = earlier is null ? Unrecorded() : EarlierFiles.Select(file => file.Key).Where(IsIntact).ToList();
        var files = new JsonObject();
        if (earlier?["results"]?.ToString() == results)
            intact.ForEach(name => files[name] = EarlierFiles[name]!.DeepClone());
        else
            pending.Remove(folder, intact.Select(In));

        foreach (var path in pending.Paths.Where(path => path != In(FileName) && IsInside(path)).ToList())
            files[Path.GetRelativePath(folder, path)] = pending.ChecksumOf(path);

        using var json = new Utf8JsonWriter(next, new() { Indented = true });
        new JsonObject { ["results"] = results, ["files"] = files }.WriteTo(json);
    }

    private static JsonObject? Read(string path)
    {
        try
        {
            var strict = new JsonDocumentOptions { AllowDuplicateProperties = false };
            return File.Exists(path) ? JsonNode.Parse(File.ReadAllBytes(path), null, strict) as JsonObject : null;
        }
        catch (Exception error) when (error is JsonException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private string In(string name) => Path.Combine(folder, name);

    private bool IsInside(string path) =>
        path.StartsWith(
            Path.TrimEndingDirectorySeparator(folder) + Path.DirectorySeparatorChar,
            StringComparison.Ordinal
        );

    private bool IsOwnFile(string name) =>
        File.Exists(In(name)) && new FileInfo(In(name)).LinkTarget is null && IsInside(PendingFiles.PlaceOf(In(name)));

    private bool IsIntact(string name) => IsOwnFile(name) && EarlierFiles[name] is not null && !WasEdited(name);

    /// <summary>
    /// A folder that was written with no record is known by its sidecars, and by how two files begin.
    /// </summary>
    private List<string> Unrecorded()
    {
        if (!Begins("results.csv", "dataset,"))
            return [];

        var nested = new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 1 };
        var sidecars = Directory
            .GetFiles(folder, "best*.json")
            .Concat(Directory.Exists(In("best")) ? Directory.GetFiles(In("best"), "*.json", nested) : []);
        List<string> names = [.. sidecars.SelectMany(WrittenWith).Select(path => Path.GetRelativePath(folder, path))];
        if (Begins("trials.csv", "trial,round,"))
            names.Add("trials.csv");
        if (Begins("curves.svg", "<svg width=\"", "font-family=\"sans-serif\" font-size=\"11\" xmlns="))
            names.Add("curves.svg");
        return names.FindAll(IsOwnFile);
    }

    private bool Begins(string name, params string[] parts) =>
        File.Exists(In(name))
        && File.ReadLines(In(name)).FirstOrDefault() is { } first
        && Array.TrueForAll(parts, part => first.Contains(part, StringComparison.Ordinal));

    /// <summary>A sidecar and its arrays, unless they were renamed or changed after it.</summary>
    private static List<string> WrittenWith(string sidecar)
    {
        if (!Sidecar.IsOurs(sidecar) || Read(sidecar) is not { } content || content.ContainsKey("checksums"))
            return [];

        var files = new List<string>();
        foreach (var (array, name) in content["arrays"] as JsonObject ?? [])
        {
            var shown = Path.Combine(Path.GetDirectoryName(sidecar)!, Path.GetFileName(name?.ToString() ?? ""));
            var path = Directory.Exists(shown) ? OutputFormats.SeriesIn(shown) : shown;
            if (files.Count == 0 && (OutputFormats.FindExtension(path) is null || Sidecar.UsualPath(path) != sidecar))
                return [];
            files.AddRange(OutputFormats.FilesOf(path, array));
        }

        var latest = File.GetLastWriteTimeUtc(sidecar) + TimeSpan.FromSeconds(2);
        return [.. files.Where(file => File.GetLastWriteTimeUtc(file) <= latest), sidecar];
    }
}
