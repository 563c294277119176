using System.Diagnostics.CodeAnalysis;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <summary>Owns a manifest. Its key is <see cref="DatasetManifest.Identify"/>.</summary>
[Alias("IDatasetGrain")]
[Experimental("PMRI_INTERNAL")]
public interface IDatasetGrain : IGrainWithStringKey
{
    /// <summary>Keeps the manifest for as long as any job claims it.</summary>
    Task ClaimAsync(string job, DatasetManifest manifest);

    Task<DatasetManifest?> GetAsync();

    Task ReleaseAsync(string job);
}
