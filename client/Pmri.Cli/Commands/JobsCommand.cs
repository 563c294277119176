using Pmri.Cli.Output;
using Pmri.Studies.Plans;

namespace Pmri.Cli.Commands;

/// <summary>The jobs of a cluster, or of a local sweep's folder.</summary>
internal sealed class JobsCommand : Command
{
    public JobsCommand()
        : base("jobs", "List, follow, fetch and delete jobs.")
    {
        Add(new ListJobs());
        Add(
            new SimpleJobCommand("status", "Show a job's progress.", needsId: false, (_, job, cancellation) =>
                job.GetStatusAsync(cancellation)
            )
        );
        Add(
            new SimpleJobCommand(
                "watch",
                "Wait for a job to end.",
                needsId: false,
                (backend, job, cancellation) => backend.Runner.WaitAsync(job, cancellation),
                JobOutput.ExitCode
            )
        );
        Add(
            new SimpleJobCommand(
                "cancel",
                "Stop a job, and keep what it has finished.",
                needsId: true,
                async (_, job, cancellation) =>
                {
                    await job.CancelAsync(cancellation);
                    return await job.GetStatusAsync(cancellation);
                }
            )
        );
        Add(new FetchCommand());
        Add(new ExtendJob());
        Add(new DeleteJob());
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
            return Exit.Done;
        }
    }

    private sealed class SimpleJobCommand(
        string name,
        string description,
        bool needsId,
        Func<Backend, Job, CancellationToken, Task<JobStatus>> act,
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
            var status = await act(backend, job, cancellation);
            var causes = (await job.Results.ReadFailuresAsync(status, cancellation, limit: 100))
                .Values.Select(failure => failure.Cause)
                .Distinct()
                .Take(5)
                .ToList();
            string[] setback = status.Setback is null ? [] : [$"waiting: {status.Setback}"];
            terminal.Print([JobOutput.Line(status), .. setback, .. causes.Select(cause => $"failed: {cause}")], json =>
            {
                json.WriteStatus(status);
                json.WriteArray("causes", causes, json.WriteStringValue);
            });
            return exitCode?.Invoke(status) ?? Exit.Done;
        }
    }

    private sealed class ExtendJob : JobCommand
    {
        private readonly Option<int?> budget;

        public ExtendJob()
            : base("extend", "Give a search a larger budget. Then fetch it again.", needsId: false) =>
            budget = WholeOption("--budget", "The new total.", 1, SearchPlan.MaxBudget);

        protected override async Task<int> RunAsync(
            Backend backend,
            ParseResult given,
            Terminal terminal,
            CancellationToken cancellation
        )
        {
            var job = await FindAsync(backend, given, cancellation);
            await job.ExtendAsync(
                given.GetValue(budget) ?? throw new InvalidInputException("Give the new total with --budget."),
                cancellation
            );

            // A local search runs only inside a command.
            var status = backend.IsLocal
                ? await backend.Runner.WaitAsync(job, cancellation)
                : await job.GetStatusAsync(cancellation);
            terminal.Print([JobOutput.Line(status)], json => json.WriteStatus(status));
            return Exit.Done;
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
            return Exit.Done;
        }
    }
}
