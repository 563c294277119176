using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Plans;

namespace Pmri.Client.Saving;

/// <summary>The JSON beside an image that says what made it.</summary>
internal static class Sidecar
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
        );

    /// <param name="plan">The job that made the arrays.</param>
    /// <param name="dataset">The dataset's place in it.</param>
    /// <param name="point">The point's number there.</param>
    /// <param name="files">The file of each array.</param>
    /// <param name="pending">Holds them, complete.</param>
    /// <param name="verdicts">Of each image.</param>
    /// <param name="scores">Of the volume.</param>
    public static string Write(
        JobPlan plan,
        int dataset,
        int point,
        IReadOnlyDictionary<string, string> files,
        PendingFiles pending,
        IEnumerable<string?> verdicts,
        Scores scores
    )
    {
        var settings = plan.Points[point];
        var layout = LayoutJson.Read(plan.Manifests[dataset].Layout);
        return Json.Object(WriteProperties, indented: true) + "\n";

        void WriteProperties(Utf8JsonWriter json)
        {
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
            json.WriteArray(
                "axes",
                layout.Axes.Select(axis => axis.Name).Concat(["read", "phase"]),
                json.WriteStringValue
            );
            json.WriteArray("shape", layout.Lengths, json.WriteNumberValue);
            var volumeAxes = OutputFormats.VolumeAxes(SaveCheck.MainFile(files), layout);
            if (volumeAxes is not null)
                json.WriteArray("volumeAxes", volumeAxes, json.WriteStringValue);
            BidsFields.Write(json, layout, volumeAxes);
            if (layout.Geometry is { } geometry)
                json.WriteArray("voxelSizeMm", geometry.VoxelSize, json.WriteNumberValue);
            json.WriteTexts(
                "arrays",
                files.ToDictionary(file => file.Key, file => Path.GetFileName(OutputFormats.ShownName(file.Value)))
            );
            json.WriteTexts("checksums", files.ToDictionary(file => file.Key, ChecksumOf));
            var account = plan.Spec.Datasets[dataset].Account ?? ScanAccount.None;
            json.WriteMask(settings.Undersampling, plan.MaskOf(dataset, settings.Undersampling));
            json.WriteMeasures(measure => measure.Of(scores));
            if (account.Request is { } request)
                json.WriteString("request", request);
            json.WriteTexts("options", account.Options);
            json.WriteArray("assumed", account.Assumed, json.WriteStringValue);
            json.WriteVerdict(Verdicts.Of(plan, dataset, verdicts));
        }

        string ChecksumOf(KeyValuePair<string, string> file) =>
            pending.ChecksumOf(OutputFormats.FilesOf(file.Value, file.Key, pending));
    }

    private static string Stem(string image) => image[..^OutputFormats.ExtensionOf(image).Length];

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
}
