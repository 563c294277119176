using System.Diagnostics.CodeAnalysis;

namespace Pmri.Studies.Plans;

/// <summary>
/// Some of a dataset's slices, to try settings on. They keep the whole one's scale and groups, so their results serve
/// it too.
/// </summary>
/// <param name="Slices">Their numbers in the whole dataset.</param>
/// <param name="Series">How they stack; null if none are joined.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record DatasetPart(int[] Slices, Series? Series)
{
    /// <summary>The wanted slices, and all that a setting solves together with them.</summary>
    public static DatasetPart Of(IEnumerable<int> wanted, Series? series, ReconstructionSettings settings)
    {
        if (series?.JoinedBy(settings) is not [_, ..] joined)
            return new([.. wanted], null);

        var chosen = wanted.ToHashSet();
        var parts = Array.FindAll(series.Split(joined), chosen.Overlaps);
        return new([.. parts.SelectMany(part => part)], series.OfParts(parts.Length, joined));
    }

    public DatasetManifest Of(DatasetManifest whole) =>
        whole with
        {
            Slices = Array.ConvertAll(Slices, slice => whole.Slices[slice]),
        };
}
