using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Stores;

namespace Pmri.Studies.Plans;

/// <summary>An uploaded scan.</summary>
/// <param name="Slices">The hash of each slice's k-space blob.</param>
/// <param name="Scales">The number the scan is divided by, for each undersampling in use.</param>
/// <param name="ReferencePeak">The largest value of the reference, or of the whole scan's zero-filled image.</param>
/// <param name="HasReference">Whether the slices carry a reference image.</param>
/// <param name="IsCartesian">If not, the ground truth's scale is arbitrary, and is fitted.</param>
/// <param name="Noise">A sample's estimated noise, as a share of the scale.</param>
/// <param name="TaskBytes">About the most memory one task needs.</param>
/// <param name="Layout">The volume's axes and geometry, in JSON that only clients read.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record DatasetManifest(
    string[] Slices,
    Dictionary<string, double> Scales,
    double ReferencePeak,
    bool HasReference,
    bool IsCartesian,
    double Noise,
    long TaskBytes,
    string Layout
)
{
    public string Identify()
    {
        var scales = Scales
            .OrderBy(scale => scale.Key, StringComparer.Ordinal)
            .Select(scale => Invariant($"{scale.Key}:{scale.Value:R}"));
        var description = Invariant($"{string.Concat(Slices)} {string.Join(' ', scales)} {ReferencePeak:R} {Layout}");
        return BlobNames.Hex(BlobNames.Hash(description));
    }
}
