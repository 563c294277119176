using Pmri.Client.Specs;
using Pmri.Silo;

namespace Pmri.Cli.Commands;

/// <summary>The jobs of a cluster, or of a local sweep's folder.</summary>
internal sealed class JobsCommand : Command
{
    public JobsCommand()
        : base("jobs", "List, follow, fetch and delete jobs.")
    {
        Add(new ListJobs());
        Add(
            new SimpleJobCommand("status", "Show a job's progress.", needsId: false, (_, job, _, cancellation) =>
                job.GetStatusAsync(cancellation)
            )
        );
        Add(
            new SimpleJobCommand(
                "watch",
                "Wait for a job to end.",
                needsId: false,
                (backend, job, terminal, cancellation) => backend.WaitAsync(job, terminal, cancellation),
                JobOutput.ExitCode
            )
        );
        Add(
            new SimpleJobCommand(
                "cancel",
                "Stop a job, and keep what it has finished.",
                needsId: true,
                async (_, job, _, cancellation) =>
                {
                    await job.CancelAsync(cancellation);
                    return await job.GetStatusAsync(cancellation);
                }
            )
        );
        Add(new FetchJob());
        Add(new DeleteJob());
    }

    private abstract class BackendCommand : PmriCommand
    {
        private readonly Option<string> folder;
        private readonly ClusterOptionGroup cluster;

        protected BackendCommand(string name, string description)
            : base(name, description)
        {
            folder = Option<string>("--dir", "The output folder of a local sweep, instead of a cluster.", "DIR");
            cluster = new(this);
        }

        public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
        {
            await using var backend = given.GetValue(folder) is { } local
                ? Backend.Embed(
                    LocalStore.ExistsIn(local)
                        ? LocalStore.Inside(local)
                        : throw new InvalidInputException($"{Text.OneLine(local)} is not the folder of a local sweep."),
                    cluster.Workers(given),
                    terminal
                )
                : await Backend.ConnectAsync(
                    cluster.Connection(given)
                        ?? throw new InvalidInputException(
                            "Name a cluster with --cluster and --storage, or a local sweep's folder with --dir."
                        ),
                    cancellation
                );
            return await RunAsync(backend, given, terminal, cancellation);
        }

        protected abstract Task<int> RunAsync(
            Backend backend,
            ParseResult given,
            Terminal terminal,
            CancellationToken cancellation
        );
    }

    private abstract class JobCommand : BackendCommand
    {
        private readonly Argument<string?> id;

        protected JobCommand(string name, string description, bool needsId)
            : base(name, description) =>
            id = Argument<string?>(
                "ID",
                needsId ? "The job." : "The job; by default the newest.",
                needsId ? ArgumentArity.ExactlyOne : ArgumentArity.ZeroOrOne
            );

        protected async Task<Job> FindAsync(Backend backend, ParseResult given, CancellationToken cancellation) =>
            await backend.Client.GetJobAsync(
                given.GetValue(id)
                    ?? (
                        await backend.Client.ListJobsAsync(cancellation) is [.., var newest]
                            ? newest.Job
                            : throw new InvalidInputException("There are no jobs.")
                    ),
                cancellation
            );
    }

    private sealed class ListJobs() : BackendCommand("list", "List all jobs, oldest first.")
    {
        protected override async Task<int> RunAsync(
            Backend backend,
            ParseResult given,
            Terminal terminal,
            CancellationToken cancellation
        )
        {
            var jobs = await backend.Client.ListJobsAsync(cancellation);
            terminal.Print(jobs.Select(JobOutput.Line).DefaultIfEmpty("There are no jobs."), json =>
                json.WriteObjects("jobs", jobs, json.WriteStatus)
            );
            return App.Done;
        }
    }

    private sealed class SimpleJobCommand(
        string name,
        string description,
        bool needsId,
        Func<Backend, Job, Terminal, CancellationToken, Task<JobStatus>> act,
        Func<JobStatus, int>? exitCode = null
    ) : JobCommand(name, description, needsId)
    {
        protected override async Task<int> RunAsync(
            Backend backend,
            ParseResult given,
            Terminal terminal,
            CancellationToken cancellation
        )
        {
            var job = await FindAsync(backend, given, cancellation);
            var status = await act(backend, job, terminal, cancellation);
            var causes = (await job.ReadFailuresAsync(status, cancellation, limit: 100))
                .Values.Distinct()
                .Take(5)
                .ToList();
            terminal.Print([JobOutput.Line(status), .. causes.Select(cause => $"failed: {cause}")], json =>
            {
                json.WriteStatus(status);
                json.WriteArray("causes", causes, json.WriteStringValue);
            });
            return exitCode?.Invoke(status) ?? App.Done;
        }
    }

    private sealed class DeleteJob()
        : JobCommand("delete", "Stop and forget a job, and free the blobs that no other job uses.", needsId: true)
    {
        protected override async Task<int> RunAsync(
            Backend backend,
            ParseResult given,
            Terminal terminal,
            CancellationToken cancellation
        )
        {
            var job = await FindAsync(backend, given, cancellation);
            await job.DeleteAsync(cancellation);
            terminal.Print([$"Deleted {job.Id}."], json =>
            {
                json.WriteString("job", job.Id);
                json.WriteString("state", "deleted");
            });
            return App.Done;
        }
    }

    private sealed class FetchJob : JobCommand
    {
        private readonly Option<string> output;
        private readonly Option<int?> point;
        private readonly Option<string> dataset;
        private readonly Option<string> format;
        private readonly Option<bool> partial;

        public FetchJob()
            : base(
                "fetch",
                "Wait for a job, then write its folder of results, or the volume of one point.",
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
            point = WholeOption("--point", "Write only this point's volume.", 0, JobSpec.MaxTasks);
            dataset = Option<string>("--dataset", "With --point, only this dataset.", "NAME");
            format = Option<string>("--format", "Of volumes written into a folder; by default the sweep's own.", "EXT");
            partial = Option<bool>("--partial", "Do not wait: write what is finished now.");
        }

        protected override async Task<int> RunAsync(
            Backend backend,
            ParseResult given,
            Terminal terminal,
            CancellationToken cancellation
        )
        {
            var job = await FindAsync(backend, given, cancellation);
            var path = given.GetRequiredValue(output);
            var extension = given.GetValue(format) is { } text ? SpecReader.ParseFormat(text) : null;
            if (given.GetValue(point) is null && given.GetValue(dataset) is not null)
                throw new InvalidInputException("--dataset needs --point.");
            var status = given.GetValue(partial)
                ? await job.GetStatusAsync(cancellation)
                : await backend.WaitAsync(job, terminal, cancellation);
            if (given.GetValue(point) is not { } number)
            {
                SweepFolder.Create(path);
                return await SweepFolder.WriteAsync(
                    job,
                    await job.GetResultsAsync(cancellation),
                    path,
                    extension,
                    terminal,
                    cancellation
                );
            }

            var spec = (await job.PlanAsync(cancellation)).Spec;
            var chosen = Enumerable
                .Range(0, spec.Datasets.Length)
                .Where(index => given.GetValue(dataset) is not { } name || spec.Datasets[index].Name == name)
                .ToList();
            var isFile = VolumeWriter.FindExtension(path) is not null;
            if (chosen.Count == 0 || isFile && chosen.Count > 1)
                throw new InvalidInputException($"Choose one dataset with --dataset: {Text.Excerpt(status.Datasets)}.");
            if (!isFile)
                SweepFolder.Create(path);
            extension ??= SpecReader.Parse(spec.Sweep, ".").Format;
            var files = chosen.ConvertAll(index =>
                isFile
                    ? path
                    : Path.Combine(path, SweepFolder.VolumeName(Invariant($"point-{number}"), spec, index, extension))
            );
            foreach (var (index, file) in chosen.Zip(files))
                await job.SaveVolumeAsync(number, file, index, cancellation);
            terminal.Print(files.Select(file => $"Wrote {file}."), json =>
            {
                json.WriteStatus(status);
                json.WriteArray("volumes", files, json.WriteStringValue);
            });
            return App.Done;
        }
    }
}
