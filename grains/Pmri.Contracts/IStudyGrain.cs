using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

/// <summary>
/// Owns a search, as a series of jobs. To a client it is itself a job, whose points are those that are complete.
/// </summary>
[Alias("IStudyGrain")]
[Experimental("PMRI_INTERNAL")]
public interface IStudyGrain : IJobGrain
{
    /// <summary>Goes on, to where a search that had this budget from the start would have come.</summary>
    Task ExtendAsync(int budget);
}
