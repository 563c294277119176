using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Client.Uploads;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reports.Folders;
using Pmri.Silo.Folders;
using Pmri.Silo.Slurm;

namespace Pmri.Cli.Commands;

internal sealed class SweepCommand : PmriCommand
{
    private readonly Argument<string[]> inputs;
    private readonly Option<string> output;
    private readonly Option<string[]> grid;
    private readonly Option<string> spec;
    private readonly Option<string> format;
    private readonly Option<bool> detach;
    private readonly Option<bool> dryRun;
    private readonly Option<string> samples;
    private readonly Option<bool> skipBad;
    private readonly Option<string[]> tuneOn;
    private readonly Option<string> keep;
    private readonly CompareOption compare;
    private readonly SettingOptionGroup settings;
    private readonly SearchOptionGroup search;
    private readonly ScanOptionGroup scan;
    private readonly ClusterOptionGroup cluster;
    private readonly SaveOption save;
    private readonly StrictOption strict;
    private readonly PluginOption plugins;

    public SweepCommand()
        : base("sweep", "Reconstruct scans at many settings, and report which is best.")
    {
        inputs = Argument<string[]>(
            "INPUT",
            "Scans or folders of them, beside any in the spec.",
            ArgumentArity.ZeroOrMore
        );
        output = Option<string>(
            "--output",
            "The folder for the tables, the report and the best volume.",
            "DIR",
            required: false,
            "-o"
        );
        grid = Option<string[]>(
            "--grid",
            "Vary a parameter, the method or the sampling: 1e-4,1e-3 or 1e-4..1e-2/5. May be repeated.",
            "NAME=VALUES"
        );
        search = new(this);
        spec = Option<string>("--spec", "Read the sweep from a YAML file; other options add to it.", "FILE");
        format = Option<string>(
            "--format",
            $"Of the best volume: {string.Join(", ", OutputFormats.Extensions)}. The first is the default.",
            "EXT"
        );
        detach = Option<bool>("--detach", "Submit to the cluster, print the job's id and leave.");
        dryRun = Option<bool>("--dry-run", "Only say how long the sweep should take, and how much it will store.");
        skipBad = Option<bool>("--skip-bad", "Leave out scans that cannot be read, and name them.");
        tuneOn = Option<string[]>(
            "--tune-on",
            "Choose each method's setting on these scans (names, a pattern or a count), and score it on the others.",
            "SCANS"
        );
        keep = Option<string>(
            "--keep",
            "What is stored of the settings that do not win. By default their images, unless those pass 5 GB.",
            "images|measures"
        );
        samples = Option<string>(
            "--samples",
            "For a calling program: only name the samplings, and write them here.",
            "DIR|none"
        );
        samples.Hidden = true;
        compare = new(this);
        save = new(this, "the best setting (a bare file name goes into the folder)");
        strict = new(this);
        settings = new(this);
        plugins = new(this);
        scan = new(this);
        cluster = new(this);
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var sweep = ReadSweep(given, terminal);
        if (given.GetValue(samples) is { } place)
            return DescribeSamples(sweep, place, terminal, cancellation);
        var connection = cluster.Connection(given);
        var options = new FolderOptions(InputFiles.Guard(sweep), Saves: sweep.Outputs.Saves);
        var slices = UploadedSweep.CountSlices(sweep);
        var task = connection is null ? SlurmTask.Of(Environment.GetEnvironmentVariable) : null;
        int? cores = task?.Tasks * (cluster.GivenWorkers(given) ?? task?.Cores);
        cores ??= connection is null ? cluster.Workers(given) : null;
        if (given.GetValue(dryRun))
            return await ForetellAsync(sweep, slices, cores, terminal, cancellation);
        if (given.GetValue(detach))
        {
            return await DetachAsync(
                sweep,
                connection
                    ?? throw new InvalidInputException(
                        "--detach needs --cluster: a local sweep runs inside this command."
                    ),
                terminal,
                cancellation
            );
        }

        var folder = given.GetValue(output)
            ?? throw new InvalidInputException("A sweep needs a folder for its results: give -o DIR.");
        var isNew = !Directory.Exists(folder);
        OutputFolder.Create(folder, SweepFolder.ReportName, options.Guard);
        try
        {
            SweepFolder.Check(sweep, folder, options.Guard);
            var reader = SiloScanReader.Of(sweep);
            if (task is not null)
            {
                isNew = false;
                var log = terminal.Verbose ? terminal.Tell : (Action<string>?)null;
                var allocation = new Allocation(
                    task,
                    folder,
                    cluster.GivenWorkers(given),
                    sweep.Methods,
                    reader,
                    terminal.Tell,
                    log
                );
                return await RunAsTaskAsync(allocation, sweep.Methods, RunOnAsync, terminal, cancellation);
            }

            await using var backend = connection is null
                ? Backend.Embed(
                    LocalStore.Inside(folder, cancellation),
                    cluster.Workers(given),
                    sweep.Methods,
                    terminal,
                    reader
                )
                : await Backend.ConnectAsync(connection, sweep.Methods, terminal, cancellation);
            return await RunOnAsync(backend);
        }
        catch (Exception error)
            when (isNew && (error is InvalidInputException || error is ClusterException && connection is not null))
        {
            RemoveUnused(folder);
            throw;
        }

        async Task<int> RunOnAsync(Backend backend)
        {
            backend.Runner.Cores = cores;
            var (job, results) = await backend.Runner.RunAsync(sweep, cancellation);
            isNew = false;
            return SweepOutput.Print(
                await SweepFolder.WriteAsync(job, results, folder, options, cancellation),
                terminal
            );
        }
    }

    /// <summary>Reads only the first scan, into a store that is removed again.</summary>
    private static async Task<int> ForetellAsync(
        Sweep sweep,
        int slices,
        int? cores,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        await using var backend = Backend.Transient(workers: 1, sweep.Methods, terminal);
        var first = await backend.Client.UploadAsync(sweep.OfFirstScan(), null, cancellation);
        var forecast = await Forecast.MakeAsync(first, slices, backend.Client.Store, cores, cancellation);
        terminal.Print([forecast.ToString()], forecast.Write);
        return Exit.Done;
    }

    /// <summary>
    /// What a caller needs to lay out images for <c>--compare</c>, or to make them of the same samples.
    /// </summary>
    private static int DescribeSamples(Sweep sweep, string folder, Terminal terminal, CancellationToken cancellation)
    {
        sweep.CheckNames();
        var files = folder == "none" ? [] : UndersampledScans.Write(sweep, folder, "npy", terminal, cancellation).Files;
        using var first = Scan.Open(sweep.Datasets[0].Path, sweep.Datasets[0].Options);
        terminal.Print([], json =>
        {
            json.WriteArray("samplings", sweep.Points().Undersamplings.Select(own => own.Label), json.WriteStringValue);
            json.WriteArray("files", files, json.WriteStringValue);
            json.WriteArray("shape", first.Layout.Averaged().Lengths, json.WriteNumberValue);
        });
        return Exit.Done;
    }

    /// <summary>
    /// Takes back a folder that this run made for input that turned out bad, unless another run has it by now.
    /// </summary>
    private static void RemoveUnused(string folder)
    {
        if (LocalStore.ExistsIn(folder))
            LocalStore.Remove(folder);
        if (!Directory.EnumerateFileSystemEntries(folder).Any())
            Directory.Delete(folder);
    }

    /// <summary>As one of the tasks of an <c>srun</c>, of which only the one that leads prints a result.</summary>
    private static async Task<int> RunAsTaskAsync(
        Allocation allocation,
        MethodCatalogue methods,
        Func<Backend, Task<int>> lead,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        if (await allocation.ServeAsync(cancellation) is not { } store)
            return Exit.Done;

        var silo = allocation.Lead(store);
        await using var backend = Backend.Of(silo, store, methods, terminal);
        try
        {
            // All other tasks wait for this silo, so its start does not share the cores with a reading.
            await silo.GrainsAsync().WaitAsync(cancellation);
            return await lead(backend);
        }
        finally
        {
            allocation.End(isFinished: !cancellation.IsCancellationRequested);
        }
    }

    private static async Task<int> DetachAsync(
        Sweep sweep,
        ClusterConnection connection,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        await using var backend = await Backend.ConnectAsync(connection, sweep.Methods, terminal, cancellation);
        var uploaded = await backend.Runner.UploadAsync(sweep, cancellation);
        await backend.Runner.ForetellAsync(uploaded, cancellation);
        var job = await backend.Client.StartAsync(uploaded, cancellation);
        var status = await job.GetStatusAsync(cancellation);
        terminal.Tell(
            $"Submitted {Text.Count(status.Total, "task")}. Get the results with: pmri jobs fetch {job.Id} -o DIR"
        );
        terminal.Print([job.Id], json => json.WriteStatus(status));
        return Exit.Done;
    }

    private Sweep ReadSweep(ParseResult given, Terminal terminal)
    {
        MethodCatalogue LoadPlugins(List<string> ofSpec)
        {
            ofSpec.ForEach(plugin => terminal.Tell($"The spec loads the plug-in {plugin}."));
            return plugins.Load(given, terminal, ofSpec);
        }

        var sweep = given.GetValue(spec) is { } path ? SpecReader.Read(path, LoadPlugins) : new Sweep(LoadPlugins([]));
        sweep.Plugins.AddRange(plugins.Paths(given));
        sweep.Outputs.IsStrict |= strict.Read(given);
        sweep.Replicas = save.Replicas(given) ?? sweep.Replicas;
        foreach (var (array, file) in save.Read(given))
            sweep.Outputs.Saves[array] = file;
        foreach (var file in Wildcards.Expand(given.GetValue(inputs) ?? []))
            sweep.AddDataset(file);
        sweep.Datasets.SkipsBad |= given.GetValue(skipBad);
        if (given.GetValue(tuneOn) is [_, ..] scans)
            sweep.TuneOn(scans.SelectMany(names => names.Split(',')));
        if (given.GetValue(keep) is { } kept)
            sweep.Outputs.Keeping = SweepOutputs.ParseKeeping(kept);
        compare.Apply(given, sweep);
        settings.Apply(given, sweep);
        var varied = (given.GetValue(grid) ?? [])
            .Select(assignment => SettingOptionGroup.Split(assignment, grid.Name))
            .ToLookup(axis => axis.Name is "spokes-per-frame" or "spokes_per_frame" or "spokesPerFrame");
        foreach (var (name, values) in varied[false])
            sweep.Vary(name, SettingOptionGroup.SplitValues(name, values));
        settings.ApplyJoint(given, sweep);
        search.Apply(given, sweep);

        // It is an option of the scan and no parameter, but is looked for among those.
        var spokes = varied[true].Select(axis => axis.Value).LastOrDefault();
        sweep.ReplaceOptions(options =>
            scan.Read(given, options with { SpokesPerFrame = spokes ?? options.SpokesPerFrame })
        );
        if (given.GetValue(format) is { } extension)
            sweep.Outputs.Format = SpecReader.ParseFormat(extension);
        return sweep;
    }
}
