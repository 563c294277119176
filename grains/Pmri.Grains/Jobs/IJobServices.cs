using Pmri.Grains.State;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>All that a <see cref="Keeper"/> does to the world outside it.</summary>
internal interface IJobServices
{
    Task SaveAsync(JobRecord record);

    /// <summary>Tells the queue, and the reminder service where there is one.</summary>
    Task AnnounceAsync(QueueState state, JobStatus? ended);

    /// <summary>Plans the job, and finds which of its tasks are done.</summary>
    Task<TaskLender> SurveyAsync(JobSpec spec, CancellationToken cancellation);

    Task StoreFailuresAsync(IReadOnlyList<AbandonedTask> tasks, CancellationToken cancellation);

    /// <summary>Frees the job's blobs, then forgets the job.</summary>
    Task EraseAsync(JobSpec spec, CancellationToken cancellation);

    /// <summary>Takes the job out of the queue.</summary>
    Task ForgetAsync();

    /// <summary>Has <see cref="Keeper.AdvanceAsync"/> called now, ahead of the next tick.</summary>
    void Wake();
}
