using Pmri.Cli.Output;
using Pmri.Cli.Runs;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Results;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

/// <summary>A sweep of one point for each scan, on a store that is removed afterwards.</summary>
internal sealed class ReconCommand : PmriCommand
{
    private const int ScansAtOnceOnCluster = 32;

    private readonly Argument<string[]> inputs;
    private readonly Option<string> format;
    private readonly CompareOption compare;
    private readonly PatientOption patient;
    private readonly Option<string> output;
    private readonly Option<string> sensitivities;
    private readonly Option<string[]> returned;
    private readonly Option<bool> auto;
    private readonly SettingOptionGroup settings;
    private readonly ScanOptionGroup scan;
    private readonly ClusterOptionGroup cluster;
    private readonly SaveOption save;
    private readonly StrictOption strict;
    private readonly PluginOption plugins;

    public ReconCommand()
        : base("recon", "Reconstruct a scan into a file, or many into a folder.")
    {
        inputs = Argument<string[]>("INPUT", "Scans, or folders of them.", ArgumentArity.OneOrMore);
        output = Option<string>(
            "--output",
            $"The image: .{string.Join(", .", OutputFormats.Extensions)}. Or a folder for the images.",
            "PATH",
            required: true,
            "-o"
        );
        format = Option<string>(
            "--format",
            "Of the images in a folder: nii.gz by default, or dicom for series.",
            "EXT"
        );
        compare = new(this);
        patient = new(this);
        auto = Option<bool>("--auto", "Search for the weights on a few slices first.");
        sensitivities = Option<string>(
            "--sensitivities",
            "Write the coils' sensitivity magnitudes, as --save sensitivities=FILE does. It is no input.",
            "FILE"
        );
        returned = Option<string[]>("--return", "For a calling program: write an array once more.", "KIND=FILE");
        returned.Hidden = true;
        save = new(this, "the result");
        strict = new(this);
        settings = new(this);
        plugins = new(this);
        scan = new(this);
        cluster = new(this);
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var isBatch = IsBatch(given);
        var files = isBatch ? ReadSaves(given) : ReadOutputs(given);
        var source = patient.Read(
            given,
            WantsSeries(given) || given.GetValue(format) == "dcm" || files.Values.Any(OutputFormats.IsDicom)
        );
        var connection = cluster.Connection(given);
        var methods = plugins.Load(given, terminal);
        await using var local =
            connection is not null ? null
            : isBatch || given.GetValue(auto)
                ? Backend.Embed(LocalStore.Temporary(), cluster.Workers(given), methods, terminal)
            : Backend.Transient(cluster.Workers(given), methods, terminal);

        var sweep = ReadSweep(given, methods);
        var guard = InputFiles.Guard(sweep, source.Files);
        if (isBatch)
            CheckBatch(sweep, files, given.GetRequiredValue(output), guard);
        else
            ScanRun.Check(sweep, files, guard);
        var copies = ReadReturned(given, sweep, isBatch);
        var identity = isBatch ? null : source.Of(sweep.Datasets[0]);

        await using var remote = connection is null
            ? null
            : await Backend.ConnectAsync(connection, methods, terminal, cancellation);
        var backend = local ?? remote!;
        if (!isBatch)
            return await RunOneAsync(
                new(backend, sweep, files, guard, terminal) { Identity = identity, Returned = copies },
                sweep,
                files,
                given.GetValue(auto),
                terminal,
                cancellation
            );

        // A scan may be a single slice, and the next must be ready when a core is.
        var atOnce = backend.IsLocal ? cluster.Workers(given) + 2 : ScansAtOnceOnCluster;
        using var batch = new ScanBatch(
            sweep,
            given.GetRequiredValue(output),
            files,
            given.GetValue(auto),
            guard,
            terminal
        )
        {
            Patient = source,
        };
        return ScanOutcome.Conclude(
            await batch.RunAsync(backend, atOnce, cancellation),
            given.GetRequiredValue(output),
            guard,
            terminal
        );
    }

    private static async Task<int> RunOneAsync(
        ScanRun run,
        Sweep sweep,
        Dictionary<string, string> files,
        bool tunes,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        await run.UploadAsync(cancellation);
        if (await run.FinishAsync(tunes, cancellation) is [_, ..] doubts)
            return StrictOption.Refuse(doubts, terminal);

        var results = run.Results;
        var point = results.Best!;
        var command = Shell.Recon(sweep, sweep.Datasets[0], point.Settings, files[ArrayKind.Image.Name]);
        files = files.ToDictionary(file => file.Key, file => OutputFormats.ShownName(file.Value));
        var path = files[ArrayKind.Image.Name];
        var lines = Describe(files, point, LayoutJson.Read(run.Upload.Manifest.Layout)).ToList();
        if (sweep.Compared.Count > 0)
            lines.AddRange(JobOutput.Others(results.Comparisons[0], Measure.Nmse));
        if (tunes)
            lines.Add($"To repeat: {command}");
        terminal.Print(lines, json =>
        {
            json.WriteStatus(results.Status);
            json.WritePoint(point);
            json.WriteCompared(results);
            json.WriteString("output", path);
            json.WriteTexts("arrays", files);
            json.WriteArray("warnings", run.Warnings, json.WriteStringValue);
            json.WriteArray("assumed", run.Upload.Account.Assumed, json.WriteStringValue);
            json.WriteVerdict(results.Doubts);
        });
        return Exit.Done;
    }

    private static IEnumerable<string> Describe(
        Dictionary<string, string> files,
        PointResult point,
        VolumeLayout layout
    )
    {
        yield return Invariant(
            $"Wrote {files[ArrayKind.Image.Name]}: {ImageNames.Count(layout)} of "
                + $"{layout.Rows}×{layout.Columns}, method {point.Settings.Method.Name}."
        );
        foreach (var (array, path) in files.Where(file => file.Key != ArrayKind.Image.Name))
            yield return $"Wrote {path}: {array}.";
        var ending = point.Converged ? "converged" : "not converged";
        if (point.Iterations > 0)
        {
            yield return Invariant(
                $"{point.Iterations:F0} iterations a slice, objective {point.Objective:G6}, {ending}"
            );
        }
        foreach (var measure in JobOutput.Measures(point))
            yield return measure;
    }

    private static void CheckBatch(Sweep sweep, Dictionary<string, string> saves, string folder, OutputGuard guard)
    {
        if (sweep.Compared.Count > 0)
            throw new InvalidInputException("To compare many scans, give the same options to 'pmri sweep'.");
        if (saves.Values.Any(file => Path.GetFileName(file) != file))
            throw new InvalidInputException(
                "With many scans, --save takes a plain name such as phase.npy, which is added to each scan's."
            );
        foreach (var array in saves.Keys)
            sweep.UsedMethods()[0].ArrayNamed(array);
        ScanBatch.Prepare(sweep, folder, saves.Prepend(new(ArrayKind.Image.Name, sweep.Format)).ToDictionary(), guard);
    }

    /// <summary>Whether the output is a folder. A name with an image's extension never is.</summary>
    private bool IsBatch(ParseResult given)
    {
        var scans = Wildcards.Expand(given.GetRequiredValue(inputs));
        var path = given.GetRequiredValue(output);
        var isMany = scans.Length > 1 || Directory.Exists(scans[0]) && new ScanFolder(scans[0]).Scans().Count > 0;
        if (OutputFormats.FindExtension(path) is not { } extension)
            return isMany
                || !WantsSeries(given) && (given.GetValue(format) is not null || Path.EndsInDirectorySeparator(path));
        if (isMany)
            throw new InvalidInputException(
                "A folder, or several scans, need a folder for their images: -o DIR --format EXT."
            );
        return given.GetValue(format) is { } other && SpecReader.ParseFormat(other) != extension
            ? throw new InvalidInputException($"-o names a .{extension} file, and --format another kind. Drop one.")
            : false;
    }

    private Sweep ReadSweep(ParseResult given, MethodCatalogue methods)
    {
        var sweep = new Sweep(methods) { IsStrict = strict.Read(given) };
        foreach (var input in Wildcards.Expand(given.GetRequiredValue(inputs)))
            sweep.AddDataset(input);
        sweep.Plugins.AddRange(plugins.Paths(given));
        settings.Apply(given, sweep);
        compare.Apply(given, sweep);
        sweep.ReplaceOptions(options => scan.Read(given, options));
        if (given.GetValue(format) is { } extension)
            sweep.Format = SpecReader.ParseFormat(extension);
        if (sweep.Varied.Any())
            throw new InvalidInputException("recon takes one --undersample. 'pmri sweep' takes several.");
        sweep.CheckNames();
        return sweep;
    }

    private Dictionary<string, string> ReadReturned(ParseResult given, Sweep sweep, bool isBatch)
    {
        var files = (given.GetValue(returned) ?? [])
            .Select(assignment => SettingOptionGroup.Split(assignment, returned.Name))
            .ToDictionary();
        if (files.Count > 0 && isBatch)
            throw new InvalidInputException("Arrays are returned of one scan only, into one file or DICOM series.");
        foreach (var array in files.Keys)
            sweep.UsedMethods()[0].ArrayNamed(array);
        return files;
    }

    private bool WantsSeries(ParseResult given) => given.GetValue(format) == "dicom";

    private Dictionary<string, string> ReadOutputs(ParseResult given)
    {
        var path = given.GetRequiredValue(output);
        var image =
            WantsSeries(given) && OutputFormats.FindExtension(path) is null
                ? OutputFormats.SeriesIn(path)
                : OutputFormats.WrittenName(path);
        return ReadSaves(given).Prepend(new(ArrayKind.Image.Name, image)).ToDictionary();
    }

    private Dictionary<string, string> ReadSaves(ParseResult given)
    {
        var files = save.Read(given, WantsSeries(given));
        if (given.GetValue(sensitivities) is { } maps)
            SaveOption.Add(files, ArrayKind.Sensitivities.Name, maps);
        return files.ToDictionary(file => file.Key, file => OutputFormats.WrittenName(file.Value));
    }
}
