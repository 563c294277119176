using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

[Experimental("PMRI_INTERNAL")]
public enum ResultState
{
    /// <summary>Nobody else has it or is making it.</summary>
    Free,

    /// <summary>Another lease is making it.</summary>
    Reserved,
    Stored,
}

/// <summary>
/// Owns one slice's k-space and its results, for all jobs, and alone removes them. Its key is the k-space's hash.
/// Storage can be slow, so a call with a <c>request</c> that is not done within a second returns null, and is to be
/// repeated.
/// </summary>
[Alias("ISliceGrain")]
[Experimental("PMRI_INTERNAL")]
public interface ISliceGrain : IGrainWithStringKey
{
    /// <summary>The keys of the results that exist.</summary>
    Task<string[]?> FindResultsAsync(Guid request);

    /// <summary>
    /// Records that the job uses the k-space and these results. From its answer on, nothing removes them.
    /// </summary>
    Task<string[]?> ClaimAsync(Guid request, string job, string[] keys);

    /// <summary>Takes back the job's claim, if it has one, and removes all that no job claims.</summary>
    Task<string[]?> ReleaseAsync(Guid request, string job, string[] keys);

    /// <summary>Removes a result, if it is damaged.</summary>
    Task<string[]?> DiscardAsync(Guid request, string key);

    /// <summary>The jobs that use it, oldest first.</summary>
    Task<string[]> UsersAsync();

    /// <summary>
    /// Reserves for the lease those results that are free, so that two jobs do not both compute them.
    /// </summary>
    /// <param name="lease">Null only asks.</param>
    /// <param name="keys">The results.</param>
    Task<ResultState[]> ReserveAsync(Guid? lease, string[] keys);

    /// <summary>A reservation lapses unless this is called every few seconds.</summary>
    Task RenewAsync(Guid lease);

    /// <summary>Ends the reservation.</summary>
    Task FinishAsync(Guid lease, string[] stored);
}
