using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

/// <summary>
/// Owns one slice's k-space and its results, for all jobs. Its key is the k-space's hash. Storage can be slow, so a
/// call that is not done within a second returns null, and is to be repeated with the same <c>request</c>.
/// </summary>
[Alias("ISliceGrain")]
[Experimental("PMRI_INTERNAL")]
public interface ISliceGrain : IGrainWithStringKey
{
    /// <summary>The keys of the results that exist.</summary>
    Task<string[]?> FindResultsAsync(Guid request);

    /// <summary>Deletes these results; with null, all results and the k-space.</summary>
    /// <returns>The keys that were deleted.</returns>
    Task<string[]?> DeleteAsync(Guid request, string[]? keys);
}
