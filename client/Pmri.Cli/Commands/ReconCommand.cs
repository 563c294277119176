using Pmri.Silo;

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

    public ReconCommand()
        : base("recon", "Reconstruct every slice of a scan.")
    {
        input = Argument<string>("INPUT", "The scan.", ArgumentArity.ExactlyOne);
        output = Option<string>(
            "--output",
            $"The image: .{string.Join(", .", VolumeWriter.Extensions)}.",
            "FILE",
            required: true,
            "-o"
        );
        auto = Option<bool>("--auto", "Search for the weights on a few slices first.");
        sensitivities = Option<string>("--sensitivities", "Also write the coils' sensitivity magnitudes.", "FILE");
        settings = new(this);
        scan = new(this);
        cluster = new(this);
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var path = given.GetRequiredValue(output);
        var mapsPath = given.GetValue(sensitivities);
        var connection = cluster.Connection(given);
        await using var local = connection is null
            ? Backend.Embed(LocalStore.Temporary(), cluster.Workers(given), terminal)
            : null;
        var sweep = new Sweep().AddDataset(given.GetRequiredValue(input), scan.Read(given));
        settings.Apply(given, sweep);
        CheckOutputs(sweep, mapsPath is null ? [path] : [path, mapsPath]);
        await using var remote = connection is null ? null : await Backend.ConnectAsync(connection, cancellation);
        var backend = local ?? remote!;

        var (points, uploads) = await backend.UploadAsync(sweep, terminal, cancellation);
        var tuner = given.GetValue(auto) ? new AutoTuner(backend.Client, sweep, uploads[0], terminal.Tell) : null;
        if (tuner is not null)
        {
            foreach (var (name, value) in await tuner.SearchAsync(cancellation))
                sweep.Set(name, value);
            points = new PointList(sweep.Grid);
        }

        sweep.Ranking = Ranking.None;
        sweep.KeepsSensitivities = mapsPath is not null;
        var (job, results) = await backend.RunAsync(sweep, points, uploads, terminal, cancellation);
        foreach (var round in backend.IsLocal ? [] : tuner?.Rounds ?? [])
            await round.DeleteAsync(cancellation);
        if (results.Best is not { } point)
            throw new ClusterException(results.Warnings[0]);
        await job.SaveVolumeAsync(0, path, mapsPath, 0, cancellation);

        terminal.Warn(results.Warnings);
        var layout = LayoutJson.Read(uploads[0].Manifest.Layout);
        var volume = point.Volumes[0];
        terminal.Print(
            [
                Invariant(
                    $"Wrote {path}: {Text.Count(layout.Images, "slice")} of "
                        + $"{layout.Rows}×{layout.Columns}, method {point.Settings.Method.Name}."
                ),
                .. volume.Iterations == 0
                    ? []
                    : new[]
                    {
                        Invariant(
                            $"{volume.Iterations:F0} iterations a slice, objective {volume.Objective:G6}, "
                                + $"{(point.Converged ? "converged" : "not converged")}"
                        ),
                    },
                .. JobOutput.Measures(point),
                .. tuner is null ? [] : new[] { $"To repeat: {Shell.Recon(sweep.Datasets[0], point.Settings, path)}" },
            ],
            json =>
            {
                json.WriteStatus(results.Status);
                json.WritePoint(point);
                json.WriteString("output", path);
                json.WriteArray("warnings", results.Warnings, json.WriteStringValue);
            }
        );
        return App.Done;
    }

    private static void CheckOutputs(Sweep sweep, string[] paths)
    {
        if (sweep.FindUnusedParameter() is var (_, error))
            throw error;
        var dataset = sweep.Datasets[0];
        using var opened = Scan.Open(dataset.Path, dataset.Options);
        string?[] inputs =
        [
            dataset.Path,
            dataset.Options.Mask,
            dataset.Options.Reference,
            dataset.Options.Trajectory,
            dataset.Options.Weights,
        ];
        var taken = inputs
            .OfType<string>()
            .Where(Formats.Arrays.ArrayFile.Exists)
            .Select(file =>
                Resolved(Formats.Arrays.CflFile.HeaderOf(file) is null ? file : Formats.Arrays.CflFile.DataOf(file))
            )
            .ToHashSet();
        foreach (var path in paths)
        {
            VolumeWriter.Check(path, opened.Layout);
            if (!taken.Add(Resolved(path)))
            {
                throw new InvalidInputException(
                    $"Writing {Text.OneLine(path)} would overwrite an input, or the other output. Choose another name."
                );
            }
        }

        static string Resolved(string file) =>
            (File.Exists(file) ? new FileInfo(file).ResolveLinkTarget(returnFinalTarget: true)?.FullName : null)
            ?? Path.GetFullPath(file);
    }
}
