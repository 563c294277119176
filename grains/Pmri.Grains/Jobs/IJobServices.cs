using Pmri.Grains.State;
using Pmri.Studies.Plans;

namespace Pmri.Grains.Jobs;

/// <summary>All that a <see cref="JobKeeper"/> does to the world outside it.</summary>
internal interface IJobServices
{
    Task SaveAsync(JobRecord record);

    /// <summary>Tells the queue, and the reminder service where there is one.</summary>
    Task AnnounceAsync(QueueState state);

    /// <summary>Plans the job, and finds which of its tasks are done.</summary>
    Task<LeaseDesk> SurveyAsync(JobSpec spec, CancellationToken cancellation);

    Task StoreFailuresAsync(IReadOnlyList<Hopeless> tasks, CancellationToken cancellation);

    /// <summary>Frees the job's blobs, then forgets the job.</summary>
    Task EraseAsync(JobSpec spec, CancellationToken cancellation);

    /// <summary>Has <see cref="JobKeeper.AdvanceAsync"/> called now, ahead of the next tick.</summary>
    void Wake();
}
