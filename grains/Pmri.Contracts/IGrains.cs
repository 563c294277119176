using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

/// <summary>Where the grains are found: in Orleans, or in the memory of a run that keeps nothing.</summary>
[Experimental("PMRI_INTERNAL")]
public interface IGrains
{
    IQueueGrain Queue { get; }

    IJobGrain Job(string id);

    IDatasetGrain Dataset(string id);

    ISliceGrain Slice(string hash);

    IReadingGrain Reading(string id);
}

[Experimental("PMRI_INTERNAL")]
public sealed class OrleansGrains(IGrainFactory factory) : IGrains
{
    public IQueueGrain Queue => factory.GetGrain<IQueueGrain>(0);

    public IJobGrain Job(string id) =>
        JobIds.IsStudy(id) ? factory.GetGrain<IStudyGrain>(id) : factory.GetGrain<IJobGrain>(id);

    public IDatasetGrain Dataset(string id) => factory.GetGrain<IDatasetGrain>(id);

    public ISliceGrain Slice(string hash) => factory.GetGrain<ISliceGrain>(hash);

    public IReadingGrain Reading(string id) => factory.GetGrain<IReadingGrain>(id);
}
