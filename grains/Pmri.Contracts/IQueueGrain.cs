using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

[Experimental("PMRI_INTERNAL")]
public enum QueueState
{
    /// <summary>Listed, with nothing for workers to do.</summary>
    Idle,
    Running,
    Deleting,
}

/// <summary>The jobs and the readings of scans that workers should ask for work.</summary>
[GenerateSerializer, Immutable, Alias("ActiveJobs")]
[Experimental("PMRI_INTERNAL")]
public sealed record ActiveJobs(Guid Version, string[] Jobs, string[] Readings);

/// <summary>The cluster's one list of jobs. Its key is zero.</summary>
[Alias("IQueueGrain")]
[Experimental("PMRI_INTERNAL")]
public interface IQueueGrain : IGrainWithIntegerKey
{
    /// <summary>Adds or updates a job; null removes it.</summary>
    /// <param name="job">Its id.</param>
    /// <param name="state">What workers are to do about it.</param>
    /// <param name="ended">Its status, if that will not change.</param>
    Task SetAsync(string job, QueueState? state, JobStatus? ended = null);

    Task<Dictionary<string, QueueState>> ListAsync();

    /// <summary>
    /// Answers when the active jobs are no longer those of <paramref name="known"/>, or after a second.
    /// </summary>
    Task<ActiveJobs> WatchAsync(Guid known);

    /// <summary>Lists a reading as active for the next few seconds.</summary>
    Task AnnounceReadingAsync(string reading);

    /// <summary>Answers the watches that are waiting, although nothing has changed.</summary>
    Task WakeAsync();

    /// <summary>Every job, with its status if it has ended, so that a list need not wake it.</summary>
    Task<Dictionary<string, JobStatus?>> StatusesAsync();

    /// <summary>
    /// The jobs of format 1 that their slices do not know of yet. Nothing may be freed while there are any.
    /// </summary>
    Task<string[]> UnclaimedAsync();

    Task MarkClaimedAsync();
}
