using Pmri.Cli.Output;
using Pmri.Cli.Runs;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Studies.Plans;

namespace Pmri.Cli.Commands;

internal sealed class FetchCommand : JobCommand
{
    private readonly Option<string> output;
    private readonly Option<int?> point;
    private readonly Option<string> dataset;
    private readonly Option<string> format;
    private readonly Option<bool> partial;
    private readonly SaveOption save;
    private readonly StrictOption strict;
    private readonly PatientOption patient;

    public FetchCommand()
        : base("fetch", "Wait for a job, then write its folder of results, or the volume of one point.", needsId: false)
    {
        output = Option<string>(
            "--output",
            "A folder; with --point, a file or a folder.",
            "PATH",
            required: true,
            "-o"
        );
        point = WholeOption("--point", "Write only this point's volume.", 0, JobSpec.MaxTasks);
        dataset = Option<string>("--dataset", "With --point, only this dataset.", "NAME");
        format = Option<string>("--format", "Of volumes written into a folder; by default the sweep's own.", "EXT");
        partial = Option<bool>("--partial", "Do not wait: write what is finished now.");
        save = new(this, "the point, or else of the best");
        strict = new(this);
        patient = new(this);
    }

    protected override async Task<int> RunAsync(
        Backend backend,
        ParseResult given,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var job = await FindAsync(backend, given, cancellation);
        var extension = given.GetValue(format) is { } text ? SpecReader.ParseFormat(text) : null;
        var source = patient.Read(
            given,
            extension is "dicom" or "dcm" || OutputFormats.IsDicom(given.GetRequiredValue(output))
        );
        var saves = save.Read(given);
        if (given.GetValue(point) is null && given.GetValue(dataset) is not null)
            throw new InvalidInputException("--dataset needs --point.");
        var status = given.GetValue(partial)
            ? await job.GetStatusAsync(cancellation)
            : await backend.WaitAsync(job, terminal, cancellation);
        var guard = InputFiles.Guard(await job.PlanAsync(cancellation), source.Files);
        var options = new FolderOptions(guard, extension, saves, strict.Read(given)) { Patient = source };
        if (given.GetValue(point) is not null)
            return await WritePointAsync(job, status, given, options, terminal, cancellation);
        var folder = given.GetRequiredValue(output);
        OutputFolder.Create(folder, SweepFolder.ReportName, guard);
        return await SweepFolder.WriteAsync(
            job,
            await job.GetResultsAsync(cancellation),
            folder,
            options,
            terminal,
            cancellation
        );
    }

    private async Task<int> WritePointAsync(
        Job job,
        JobStatus status,
        ParseResult given,
        FolderOptions options,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var path = given.GetRequiredValue(output);
        var number = given.GetValue(point)!.Value;
        var spec = (await job.PlanAsync(cancellation)).Spec;
        var name = given.GetValue(dataset);
        var chosen = Enumerable
            .Range(0, spec.Datasets.Length)
            .Where(index => name is null || spec.Datasets[index].Name == name)
            .ToList();
        var isFile = OutputFormats.FindExtension(path) is not null;
        if (chosen.Count == 0 || isFile && chosen.Count > 1)
            throw new InvalidInputException($"Choose one dataset with --dataset: {Text.Excerpt(status.Datasets)}.");
        var doubts = await job.GetDoubtsAsync(number, chosen, cancellation);
        if (options.IsStrict && doubts.Count > 0)
            return StrictOption.Refuse(doubts, terminal);
        if (!isFile)
            OutputFolder.Create(path, "image", options.Guard);

        var files = new JobVolumes(job, spec);
        var extension = options.Format ?? files.Outline.Format;
        var stem = Path.Combine(path, Invariant($"point-{number}"));
        var volumes = chosen.ConvertAll(index => isFile ? path : files.Names.Of(stem, index, extension));
        var placed = isFile ? options : options with { Saves = SweepFolder.Placed(options.Saves!, path) };
        List<string> warnings = [.. doubts];
        foreach (var (index, volume) in chosen.Zip(volumes))
        {
            using var pending = new PendingFiles(options.Guard);
            var arrays = files.Names.Arrays(volume, placed.Saves!, chosen.Count > 1 ? index : null);
            warnings.AddRange(await files.WriteAsync(number, index, arrays, options.Patient, pending, cancellation));
            pending.Commit();
        }

        if (job.Results.HasRepaired)
            status = await job.GetStatusAsync(cancellation);
        volumes = volumes.ConvertAll(OutputFormats.ShownName);
        terminal.Warn(warnings.Distinct(), doubts);
        terminal.Print(volumes.Select(volume => $"Wrote {volume}."), json =>
        {
            json.WriteStatus(status);
            json.WriteArray("volumes", volumes, json.WriteStringValue);
            json.WriteArray("warnings", warnings.Distinct(), json.WriteStringValue);
            json.WriteVerdict(doubts);
        });
        return Exit.Done;
    }
}
