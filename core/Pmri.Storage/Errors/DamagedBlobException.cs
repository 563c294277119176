using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage;

/// <summary>A stored blob does not match its checksum.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class DamagedBlobException(string name, string? cure = null)
    : Exception($"The stored blob {name} is damaged: it fails its checksum. {cure}".TrimEnd());
