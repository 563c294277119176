namespace Pmri.Formats.Diagnosis;

/// <summary>Something that is wrong with how a scan is read.</summary>
/// <param name="Cause">A sentence or two. Without a cure, it also says what to do.</param>
/// <param name="Cure">The options that mend it.</param>
internal sealed record Finding(string Cause, ScanOptions? Cure = null)
{
    /// <summary>Whether it scatters the peak of k-space, which then passes for a spike.</summary>
    public bool ExplainsSpikes { get; init; }
}
