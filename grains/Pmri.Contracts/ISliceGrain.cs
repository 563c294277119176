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

/// <summary>What is to stay of a slice when a job lets go of it.</summary>
/// <param name="Users">The other jobs that use it, oldest first.</param>
/// <param name="Keys">The results that they want; null if that cannot be told, and all must stay.</param>
[Experimental("PMRI_INTERNAL")]
[GenerateSerializer, Immutable, Alias("Remains")]
public sealed record Remains(string[] Users, UInt128[]? Keys);

/// <summary>
/// Owns one slice's k-space and its results, for all jobs, and alone removes them. Its key is the k-space's hash.
/// Storage can be slow, so a call with a <c>request</c> that is not done within a second returns null, and is to be
/// repeated.
/// </summary>
[Alias("ISliceGrain")]
[Experimental("PMRI_INTERNAL")]
public interface ISliceGrain : IGrainWithStringKey
{
    /// <summary>The keys of the results that have images, or else those of all results' rows.</summary>
    Task<UInt128[]?> FindResultsAsync(Guid request, bool needsImages);

    /// <summary>Records that the job uses the slice. From its answer on, nothing removes what the job wants.</summary>
    /// <returns>The jobs that use it.</returns>
    Task<string[]?> ClaimAsync(Guid request, string job);

    /// <summary>Takes back the job's claim, if it has one, and removes all that no other job wants.</summary>
    /// <returns>
    /// The other jobs that use it. Unless they are those of <paramref name="remains"/>, nothing was done.
    /// </returns>
    Task<string[]?> ReleaseAsync(Guid request, string job, Remains remains);

    /// <summary>Reads all its results, and removes those that are damaged.</summary>
    /// <returns>As <see cref="FindResultsAsync"/>.</returns>
    Task<UInt128[]?> RepairAsync(Guid request, bool needsImages);

    /// <summary>
    /// Reserves for the lease those results that are free, so that two jobs do not both compute them.
    /// </summary>
    /// <param name="lease">Null only asks.</param>
    /// <param name="keys">The results.</param>
    /// <param name="needsImages">Whether they are whole results, and not rows.</param>
    Task<ResultState[]> ReserveAsync(Guid? lease, UInt128[] keys, bool needsImages);

    /// <summary>A reservation lapses unless this is called every few seconds.</summary>
    Task RenewAsync(Guid lease);

    /// <summary>Ends the reservation.</summary>
    Task FinishAsync(Guid lease, UInt128[] stored, bool haveImages);
}
