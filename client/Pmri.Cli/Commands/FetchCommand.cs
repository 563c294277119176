using Pmri.Cli.Output;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Reports;
using Pmri.Reports.Folders;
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
        : base(
            "fetch",
            "Wait for a job, then write its folder of results, or the volume of one setting.",
            needsId: false
        )
    {
        output = Option<string>(
            "--output",
            "A folder; with --point, a file or a folder.",
            "PATH",
            required: true,
            "-o"
        );
        point = WholeOption(
            "--point",
            "Write only the volume of this setting, by its number in the tables' point column.",
            0,
            JobSpec.MaxTasks
        );
        dataset = Option<string>("--dataset", "With --point, only this dataset.", "NAME");
        format = Option<string>("--format", "Of volumes written into a folder; by default the sweep's own.", "EXT");
        partial = Option<bool>("--partial", "Do not wait: write what is finished now.");
        save = new(this, "the setting, or else of the best");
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
        job.Replicas = save.Replicas(given);
        if (given.GetValue(point) is null && given.GetValue(dataset) is not null)
            throw new InvalidInputException("--dataset needs --point.");
        var status = given.GetValue(partial)
            ? await job.GetStatusAsync(cancellation)
            : await backend.Runner.WaitAsync(job, cancellation);
        var guard = InputFiles.Guard(await job.PlanAsync(cancellation), source.Files);
        var options = new FolderOptions(guard, extension, saves, strict.Read(given)) { Patient = source };
        var path = given.GetRequiredValue(output);
        if (given.GetValue(point) is not { } number)
            return SweepOutput.Print(await SweepReport.FetchAsync(job, path, options, cancellation), terminal);

        var written = await PointVolumes.WriteAsync(job, number, given.GetValue(dataset), path, options, cancellation);
        Print(written, job.Results.HasRepaired ? await job.GetStatusAsync(cancellation) : status, terminal);
        return Exit.Done;
    }

    private static void Print(PointVolumes written, JobStatus status, Terminal terminal)
    {
        terminal.Warn(written.Warnings, written.Doubts);
        terminal.Print(written.Paths.Select(volume => $"Wrote {volume}."), json =>
        {
            json.WriteStatus(status);
            json.WriteArray("volumes", written.Paths, json.WriteStringValue);
            json.WriteArray("warnings", written.Warnings, json.WriteStringValue);
            json.WriteVerdict(written.Doubts);
        });
    }
}
