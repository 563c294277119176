using Pmri.Formats.Dicom;
using Pmri.Formats.Opening;

namespace Pmri.Client.Runs;

/// <summary>Where the patient of a DICOM series comes from.</summary>
/// <param name="Named"><c>scan</c>, a file, or null for nowhere.</param>
internal sealed record PatientSource(string? Named)
{
    /// <summary>What it reads beside the scans.</summary>
    public string[] Files => Named is null or "scan" ? [] : [Named];

    public DicomIdentity? Of(SweepDataset dataset) =>
        Named is null ? null : Identities.Read(Named == "scan" ? dataset.Path : Named);
}
