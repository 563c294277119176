using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage.Stores;

/// <summary>One writing of a blob.</summary>
/// <param name="Name">Its whole name.</param>
/// <param name="Tag">Differs each time that a blob of this name is written.</param>
/// <param name="Written">By the store's clock.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record BlobVersion(string Name, string Tag, DateTimeOffset Written)
{
    public string LastPart() => Name[(Name.LastIndexOf('/') + 1)..];
}
