using System.Diagnostics.CodeAnalysis;
using Pmri.Studies.Plans;

namespace Pmri.Contracts;

/// <summary>Owns a manifest. Its key is <see cref="DatasetManifest.Identify"/>.</summary>
[Alias("IDatasetGrain")]
[Experimental("PMRI_INTERNAL")]
public interface IDatasetGrain : IGrainWithStringKey
{
    Task PutAsync(DatasetManifest manifest);

    Task<DatasetManifest?> GetAsync();

    Task ForgetAsync();
}
