using Pmri.Cli.Output;
using Pmri.Cli.Runs;
using Pmri.Client.Saving;
using Pmri.Reconstruction.Results;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

/// <summary>A sweep of one point, on a store that is removed afterwards.</summary>
internal sealed class ReconCommand : PmriCommand
{
    private readonly Argument<string> input;
    private readonly Option<string> output;
    private readonly Option<string> sensitivities;
    private readonly Option<bool> auto;
    private readonly SettingOptionGroup settings;
    private readonly ScanOptionGroup scan;
    private readonly ClusterOptionGroup cluster;
    private readonly SaveOption save;
    private readonly StrictOption strict;
    private readonly PluginOption plugins;

    public ReconCommand()
        : base("recon", "Reconstruct every slice of a scan.")
    {
        input = Argument<string>("INPUT", "The scan.", ArgumentArity.ExactlyOne);
        output = Option<string>(
            "--output",
            $"The image: .{string.Join(", .", OutputFormats.Extensions)}.",
            "FILE",
            required: true,
            "-o"
        );
        auto = Option<bool>("--auto", "Search for the weights on a few slices first.");
        sensitivities = Option<string>(
            "--sensitivities",
            "Write the coils' sensitivity magnitudes, as --save sensitivities=FILE does. It is no input.",
            "FILE"
        );
        save = new(this, "the result");
        strict = new(this);
        settings = new(this);
        plugins = new(this);
        scan = new(this);
        cluster = new(this);
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var files = ReadOutputs(given);
        var connection = cluster.Connection(given);
        var methods = plugins.Load(given, terminal);
        await using var local = connection is null
            ? Backend.Embed(
                LocalStore.Temporary(),
                cluster.Workers(given),
                methods,
                terminal,
                searches: given.GetValue(auto)
            )
            : null;
        var sweep = new Sweep(methods).AddDataset(given.GetRequiredValue(input), scan.Read(given));
        sweep.Plugins.AddRange(plugins.Paths(given));
        settings.Apply(given, sweep);
        CheckOutputs(sweep, files);

        await using var remote = connection is null
            ? null
            : await Backend.ConnectAsync(connection, methods, terminal, cancellation);
        var backend = local ?? remote!;
        var (_, uploads) = await backend.UploadAsync(sweep, terminal, cancellation);
        if (strict.Read(given) && uploads[0].Account.Doubts is [_, ..] doubts)
            return StrictOption.Refuse(doubts, terminal);
        var tuner = given.GetValue(auto) ? new AutoTuner(backend.Client, sweep, uploads[0], terminal.Tell) : null;
        foreach (var (name, value) in tuner is null ? [] : await tuner.SearchAsync(cancellation))
            sweep.Set(name, value);

        sweep.Ranking = Ranking.None;
        sweep.Keep(files.Keys);
        var (job, results) = await backend.RunAsync(sweep, sweep.Points(), uploads, terminal, cancellation);
        if (tuner is not null && !backend.IsLocal)
        {
            foreach (var round in tuner.Jobs)
                await round.DeleteAsync(cancellation);
        }

        var point = results.Best ?? throw new ClusterException(results.Warnings[0]);
        if (strict.Read(given) && results.Doubts.Count > 0)
            return StrictOption.Refuse(results.Doubts, terminal);
        List<string> warnings = [.. results.Warnings, .. await job.SaveArraysAsync(0, files, 0, cancellation)];
        terminal.Warn(warnings);
        var path = files[ArrayKind.Image.Name];
        var lines = Describe(files, point, LayoutJson.Read(uploads[0].Manifest.Layout)).ToList();
        if (tuner is not null)
            lines.Add($"To repeat: {Shell.Recon(sweep.Datasets[0], point.Settings, sweep.Plugins, path)}");
        terminal.Print(lines, json =>
        {
            json.WriteStatus(results.Status);
            json.WritePoint(point);
            json.WriteString("output", path);
            json.WriteTexts("arrays", files);
            json.WriteArray("warnings", warnings, json.WriteStringValue);
            json.WriteArray("assumed", uploads[0].Account.Assumed, json.WriteStringValue);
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

    private static void CheckOutputs(Sweep sweep, Dictionary<string, string> files)
    {
        sweep.CheckNames();
        var dataset = sweep.Datasets[0];
        using var opened = Scan.Open(dataset.Path, dataset.Options);
        OutputGuard.Check(files, sweep.UsedMethods()[0], opened.Layout, ScanFiles.Of(dataset), () => opened.Read(0));
    }

    private Dictionary<string, string> ReadOutputs(ParseResult given)
    {
        var files = new Dictionary<string, string> { [ArrayKind.Image.Name] = given.GetRequiredValue(output) };
        foreach (var (array, path) in save.Read(given))
            files[array] = path;
        if (given.GetValue(sensitivities) is { } maps)
            SaveOption.Add(files, ArrayKind.Sensitivities.Name, maps);
        return files.ToDictionary(file => file.Key, file => OutputFormats.WrittenName(file.Value));
    }
}
