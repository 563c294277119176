using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

/// <summary>Where a job is in its life.</summary>
public enum JobState
{
    /// <summary>Its submitter has not started it yet.</summary>
    Preparing,

    /// <summary>Silos are working on it, or will when there are any.</summary>
    Running,

    /// <summary>Every task has a result or has failed.</summary>
    Done,

    /// <summary>It was stopped. What it had finished is kept.</summary>
    Cancelled,

    /// <summary>Its blobs are being freed.</summary>
    Deleting,
}

/// <summary>A job's progress. A task is one slice at one point.</summary>
/// <param name="Job">The job's id.</param>
/// <param name="State">Where it is in its life.</param>
/// <param name="Datasets">The names of its datasets.</param>
/// <param name="Submitted">When it was submitted.</param>
/// <param name="Total">Its tasks.</param>
/// <param name="Computed">Tasks whose result it made.</param>
/// <param name="Reused">Tasks whose result was already in the store.</param>
/// <param name="Failed">Tasks that were given up.</param>
/// <param name="Running">Tasks that workers hold now.</param>
/// <param name="Seconds">Time from submission until now, or until it ended.</param>
[GenerateSerializer, Immutable, Alias("JobStatus")]
public sealed record JobStatus(
    string Job,
    JobState State,
    string Datasets,
    DateTimeOffset Submitted,
    int Total,
    int Computed,
    int Reused,
    int Failed,
    int Running,
    double Seconds
)
{
    /// <summary>Tasks that need no more work.</summary>
    public int Finished => Computed + Reused + Failed;

    /// <summary>Tasks that wait because no silo has their method in the version they need.</summary>
    [Id(0)]
    public int Unserved { get; init; }

    /// <summary>What holds the job up, with what to do about it; null if nothing does.</summary>
    [Id(1)]
    public string? Setback { get; init; }

    /// <summary>Whether the setback is storage that refuses a change, which waiting will not cure.</summary>
    [Id(2)]
    [Experimental("PMRI_INTERNAL")]
    public bool IsRefused { get; init; }
}
