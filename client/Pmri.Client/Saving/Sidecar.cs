using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Client.Results;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Plans;

namespace Pmri.Client.Saving;

/// <summary>The JSON beside an image that says what made it.</summary>
/// <param name="plan">The job that made the arrays.</param>
/// <param name="dataset">The dataset's place in it.</param>
/// <param name="point">The point's number there.</param>
/// <param name="images">Those that have been written.</param>
/// <param name="noise">Null if no map of noise is among them.</param>
internal sealed class Sidecar(JobPlan plan, int dataset, int point, FinishedImages images, NoiseSummary? noise)
{
    private const string Software = "pmri";
    private const int LargestOwn = 16 << 20;

    public static string Version { get; } =
        typeof(Sidecar).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary><c>image.nii.gz</c> has <c>image.json</c>.</summary>
    public static string UsualPath(string image) => Stem(image) + "json";

    /// <summary>The usual path, or <c>image.pmri.json</c> if a file of the user's has that name.</summary>
    public static string PathFor(string image)
    {
        string[] paths = [UsualPath(image), Stem(image) + "pmri.json"];
        return Array.Find(paths, path => !Path.Exists(path) || IsOurs(path))
            ?? throw new InvalidInputException(
                $"Both {Text.OneLine(paths[0])} and {Text.OneLine(paths[1])} exist and are not pmri's "
                    + $"sidecars. Choose another name for the image."
            );
    }

    /// <summary>The sidecar of an image, if it has one of ours.</summary>
    public static JsonNode? Read(string image) =>
        PathFor(image) is var path && File.Exists(path) ? JsonNode.Parse(File.ReadAllBytes(path)) : null;

    /// <summary>Whether the file of each array is still the one that the sidecar was written with.</summary>
    public static bool Vouches(JsonNode sidecar, IReadOnlyDictionary<string, string> files) =>
        sidecar["checksums"] is JsonObject checksums
        && files.All(file =>
            checksums[file.Key]?.ToString() is { } written
            && written == Checksum.Of(OutputFormats.FilesOf(file.Value, file.Key))
        )
        && UnchangedParts(sidecar, SaveCheck.MainFile(files)).Count == ((sidecar["parts"] as JsonObject)?.Count ?? 0);

    /// <param name="files">The path that was asked for each array.</param>
    /// <param name="outputs">The files that it became.</param>
    /// <param name="pending">Holds them, complete.</param>
    public void Write(
        IReadOnlyDictionary<string, string> files,
        Dictionary<string, List<OutputFile>> outputs,
        PendingFiles pending
    )
    {
        var main = SaveCheck.MainFile(files);
        var all = outputs.Values.SelectMany(own => own).ToList();
        var parts = all.Select(file => file.Path).Except(files.Values).ToList();
        foreach (var file in all)
        {
            if (file.Name is not { } name)
                continue;
            parts.Add(BidsDataset.SidecarOf(name));
            WriteFile(parts[^1], json => WriteOfBidsImage(json, file, name));
        }

        // An earlier run may have had more echoes or stacks.
        if (Read(main) is { } earlier && UnchangedParts(earlier, main) is { Count: > 0 } stale)
            pending.Remove(FolderOf(main), stale);
        WriteFile(PathFor(main), json =>
        {
            WriteMaking(json);
            WriteVolume(json, main);
            json.WriteTexts(
                "arrays",
                files.ToDictionary(file => file.Key, file => Path.GetFileName(OutputFormats.ShownName(file.Value)))
            );
            json.WriteTexts("checksums", files.ToDictionary(file => file.Key, ChecksumOf));
            if (parts.Count > 0)
                json.WriteTexts(
                    "parts",
                    parts.ToDictionary(
                        part => Path.GetRelativePath(FolderOf(main), part),
                        part => pending.ChecksumOf(part)
                    )
                );
            WriteOutcome(json);
        });

        void WriteFile(string path, Action<Utf8JsonWriter> write) =>
            pending.WriteText(path, Json.Object(write, indented: true) + "\n");

        string ChecksumOf(KeyValuePair<string, string> file) =>
            pending.ChecksumOf(OutputFormats.FilesOf(file.Value, file.Key, pending));
    }

    public static bool IsOurs(string path)
    {
        try
        {
            if (new FileInfo(path).Length > LargestOwn)
                return false;
            using var document = JsonDocument.Parse(File.ReadAllBytes(path));
            var root = document.RootElement;
            return root.GetProperty("software").ValueEquals(Software) && root.TryGetProperty("algorithmVersion", out _);
        }
        catch (Exception error)
            when (error
                    is IOException
                        or UnauthorizedAccessException
                        or JsonException
                        or KeyNotFoundException
                        or InvalidOperationException
            )
        {
            return false;
        }
    }

    private static string Stem(string image) =>
        BidsName.Of(image) is { } name
            ? Path.Combine(BidsName.RecordsIn(name.Dataset), Path.GetFileNameWithoutExtension(image) + ".")
            : image[..^OutputFormats.ExtensionOf(image).Length];

    private static string FolderOf(string image) => Path.GetDirectoryName(Path.GetFullPath(image))!;

    /// <summary>The further files that a sidecar lists, as far as they are still as they were written.</summary>
    private static List<string> UnchangedParts(JsonNode sidecar, string image) =>
        [
            .. from part in sidecar["parts"] as JsonObject ?? []
            let path = Path.Combine(FolderOf(image), part.Key)
            where File.Exists(path) && Checksum.Of(path) == part.Value?.ToString()
            select path,
        ];

    private void WriteMaking(Utf8JsonWriter json)
    {
        var settings = plan.Points[point];
        json.WriteString("software", Software);
        json.WriteString("version", Version);
        json.WriteNumber("algorithmVersion", plan.Spec.AlgorithmVersion);
        if (plan.Spec.NonCartesianVersion is { } nonCartesian)
            json.WriteNumber("nonCartesianVersion", nonCartesian);
        json.WriteString("dataset", plan.Spec.Datasets[dataset].Name);
        json.WriteString("method", settings.Method.Name);
        json.WriteNumber("methodVersion", settings.Method.Version);
        json.WriteSettings("parameters", settings.Values.Where(value => value.Key != Parameters.MethodName));
        json.WriteNumber("scale", plan.Scale(plan.TaskAt(dataset, 0, point)));
    }

    private void WriteVolume(Utf8JsonWriter json, string main)
    {
        var layout = images.Layout;
        json.WriteArray("axes", layout.Axes.Select(axis => axis.Name).Concat(["read", "phase"]), json.WriteStringValue);
        json.WriteArray("shape", layout.Lengths, json.WriteNumberValue);
        var volumeAxes = OutputFormats.VolumeAxes(main, layout);
        if (volumeAxes is not null)
            json.WriteArray("volumeAxes", volumeAxes, json.WriteStringValue);
        BidsFields.Write(json, layout, volumeAxes);
        if (layout.Geometry is { } geometry)
            json.WriteArray("voxelSizeMm", geometry.VoxelSize, json.WriteNumberValue);
    }

    private void WriteOutcome(Utf8JsonWriter json)
    {
        var undersampling = plan.Points[point].Undersampling;
        var account = plan.Spec.Datasets[dataset].Account ?? ScanAccount.None;
        var scores = Scores.Sum(images.Scores);
        json.WriteMask(undersampling, plan.MaskOf(dataset, undersampling));
        json.WriteMeasures(measure => measure.Of(scores));
        noise?.Write(json);
        if (account.Request is { } request)
            json.WriteString("request", request);
        json.WriteTexts("options", account.Options);
        json.WriteArray("assumed", account.Assumed, json.WriteStringValue);
        json.WriteVerdict(Verdicts.Of(plan, dataset, images.Verdicts));
    }

    private void WriteOfBidsImage(Utf8JsonWriter json, OutputFile file, BidsName name)
    {
        BidsFields.Write(json, file.Part.Layout, OutputFormats.VolumeAxes(file.Path, file.Part.Layout));
        if (name.Entities.GetValueOrDefault("part") == "phase")
            json.WriteString("Units", "rad");
        if (name.Entities.TryGetValue("task", out var task))
            json.WriteString("TaskName", task);
        WriteMaking(json);
        json.WriteVerdict(Verdicts.Of(plan, dataset, images.Verdicts));
    }
}
