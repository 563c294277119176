using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage;

/// <summary>A slice's k-space is not in the store, or was damaged and has been removed.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class LostSliceException()
    : Exception("The slice's stored k-space is damaged or missing. Submit the same sweep again to replace it.");
