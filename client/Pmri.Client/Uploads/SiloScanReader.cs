using System.Text.Json;
using System.Text.Json.Serialization;
using Pmri.Client.Sweeps;
using Pmri.Formats.Arrays;
using Pmri.Formats.Bytes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Storage.Stores;
using Pmri.Studies.Points;

namespace Pmri.Client.Uploads;

/// <summary>
/// Reads a scan on a silo, as its submitter would. The text that passes between them is all made here.
/// </summary>
internal sealed partial class SiloScanReader : IScanReader
{
    private readonly MethodCatalogue methods;

    /// <param name="folders">Those that its operator allows.</param>
    /// <param name="methods">The silo's.</param>
    public SiloScanReader(IEnumerable<string> folders, MethodCatalogue methods)
    {
        this.methods = methods;
        var real = folders.Select(RealPath.Of);
        Folders =
        [
            .. real.Select(own => Path.EndsInDirectorySeparator(own) ? own : own + Path.DirectorySeparatorChar)
                .Distinct(),
        ];
    }

    public string[] Folders { get; }

    /// <summary>Another build may read a file otherwise.</summary>
    private static Guid Build => typeof(Scan).Module.ModuleVersionId;

    /// <summary>For the user's own command, which may read where the files that it names are.</summary>
    public static SiloScanReader Of(Sweep sweep)
    {
        var files = sweep.Datasets.SelectMany(dataset => FilesOf(dataset, sweep.Settings.Masks.Files));
        return new(files.Select(file => Path.GetDirectoryName(RealPath.Of(file))!).Distinct(), sweep.Methods);
    }

    /// <summary>Of the sweep's points, one for each way in which they use a scan.</summary>
    public static string NeedsOf(PointList points, MaskFiles masks, int scans)
    {
        string[] coils = [Parameters.Coils.Name];
        var ways = Enumerable
            .Range(0, points.Count)
            .DistinctBy(point =>
                (
                    points.Sampling(point),
                    points.MethodIndex(point),
                    points.Joining(point),
                    points.Chosen(point, coils)[0]
                )
            )
            .Select(point => new Dictionary<string, string>(points[point].Values));
        var grid = points.Grid with
        {
            Fixed = [],
            Axes =
            [
                [.. ways],
            ],
        };
        return JsonSerializer.Serialize(new(Build, grid, new(masks.Files), scans), Json.Default.Needs);
    }

    public static ScanOrder OrderOf(int number, SweepDataset dataset, MaskFiles masks)
    {
        var options = ScanOptionNames.Given(dataset.Options);
        foreach (var option in ScanOptionNames.All.Where(option => option.NamesFile && options.ContainsKey(option.Key)))
            options[option.Key] = ScanFiles.Resolve(options[option.Key], ".");
        var order = new Order(Path.GetFullPath(dataset.Path), options, StampOf(dataset, masks.Files));
        return new(number, RealPath.Of(order.Path), JsonSerializer.Serialize(order, Json.Default.Order));
    }

    public static ScanFindings FindingsOf(ScanAnswer answer) =>
        JsonSerializer.Deserialize(answer.Text, Json.Default.ScanFindings)!;

    public string Read(TakenScan scan, IBlobStore store, CancellationToken cancellation)
    {
        LongWork.StopOn(cancellation);
        var needs = JsonSerializer.Deserialize(scan.Needs, Json.Default.Needs)!;
        var order = JsonSerializer.Deserialize(scan.Order.Text, Json.Default.Order)!;
        var options = ScanOptionNames
            .All.Where(option => order.Options.ContainsKey(option.Key))
            .Aggregate(new ScanOptions(), (given, option) => option.With(given, order.Options[option.Key]));
        var dataset = new SweepDataset("", order.Path, options);
        if (needs.Build != Build || order.Stamp != StampOf(dataset, needs.Masks))
            throw new InvalidInputException("This silo has another build of pmri, or other files under these names.");

        // Among many scans, each core has one of its own.
        var upload = new DatasetUpload(dataset, needs.Masks, store)
        {
            Cores = Environment.ProcessorCount / needs.Scans,
        };
        return ReadScope.Run(Allows, () =>
        {
            upload.Run(new PointList(needs.Grid, methods), methods, () => { }, cancellation);
            return JsonSerializer.Serialize(
                new(upload.Manifest, upload.Series, upload.Account),
                Json.Default.ScanFindings
            );
        });
    }

    private static IEnumerable<string> FilesOf(SweepDataset dataset, IReadOnlyDictionary<string, string> masks) =>
        ScanFiles.Of(dataset).Concat(masks.Values.Select(mask => ArrayFile.SplitReference(mask).Path));

    /// <summary>Tells the submitter's files from others that have the same paths on another machine.</summary>
    private static string StampOf(SweepDataset dataset, IReadOnlyDictionary<string, string> masks) =>
        string.Join(
            ' ',
            FilesOf(dataset, masks)
                .Select(RealPath.FileAt)
                .Where(file => file.Exists)
                .Select(file => Invariant($"{file.Length}@{file.LastWriteTimeUtc.Ticks}"))
        );

    private bool Allows(string path) =>
        RealPath.Of(path) is var real && Folders.Any(folder => real.StartsWith(folder, StringComparison.Ordinal));

    private sealed record Needs(Guid Build, PointGrid Grid, Dictionary<string, string> Masks, int Scans);

    private sealed record Order(string Path, Dictionary<string, string> Options, string Stamp);

    [JsonSourceGenerationOptions(
        GenerationMode = JsonSourceGenerationMode.Metadata,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals
    )]
    [JsonSerializable(typeof(Needs))]
    [JsonSerializable(typeof(Order))]
    [JsonSerializable(typeof(ScanFindings))]
    private sealed partial class Json : JsonSerializerContext;
}
