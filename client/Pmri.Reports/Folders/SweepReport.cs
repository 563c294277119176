using Pmri.Client.Saving;
using Pmri.Reports.Folders;

namespace Pmri.Reports;

/// <summary>A sweep's folder: its tables, its figures, the winner's volumes and the report page.</summary>
public sealed class SweepReport
{
    internal SweepReport(SweepResults results, string page)
    {
        Results = results;
        Page = page;
        Status = results.Status;
    }

    /// <summary>What the sweep found.</summary>
    public SweepResults Results { get; }

    /// <summary>The path of <c>report.html</c>.</summary>
    public string Page { get; }

    /// <summary>
    /// The paths of the winners' volumes. There are none if a strict sweep's winner is probably wrong.
    /// </summary>
    public IReadOnlyList<string> Volumes { get; internal init; } = [];

    /// <summary>The paths of the figures.</summary>
    public IReadOnlyList<string> Figures { get; internal init; } = [];

    /// <summary>Those of the results, and those that arose in writing.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>After any damaged results were computed again.</summary>
    internal JobStatus Status { get; init; }

    /// <summary>Whether the volumes were held back, being probably wrong.</summary>
    internal bool IsRefused { get; init; }

    /// <summary>Writes what a job has finished, as <c>pmri jobs fetch</c> does.</summary>
    /// <param name="job">The sweep.</param>
    /// <param name="folder">It is made if need be. An earlier sweep's files in it are replaced.</param>
    /// <param name="cancellationToken">Stops the fetching.</param>
    /// <exception cref="InvalidInputException">The folder cannot be used, or a file would replace a scan.</exception>
    public static async Task<SweepReport> WriteAsync(
        Job job,
        string folder,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(job);
        var guard = InputFiles.Guard(await job.PlanAsync(cancellationToken));
        return await FetchAsync(job, folder, new FolderOptions(guard), cancellationToken);
    }

    internal static async Task<SweepReport> FetchAsync(
        Job job,
        string folder,
        FolderOptions options,
        CancellationToken cancellation
    )
    {
        OutputFolder.Create(folder, SweepFolder.ReportName, options.Guard);
        return await SweepFolder.WriteAsync(
            job,
            await job.GetResultsAsync(cancellation),
            folder,
            options,
            cancellation
        );
    }
}
