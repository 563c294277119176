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

    /// <summary>
    /// The middle slab of a volume, which stands for the whole, although its results do not serve it.
    /// </summary>
    /// <returns>Null unless the setting joins planes and nothing else.</returns>
    public static DatasetPart? SlabOf(Series? series, ReconstructionSettings settings)
    {
        if (series?.JoinedBy(settings) is not [{ Name: JointAxis.Plane } planes])
            return null;
        var volume = series.Split([planes])[0];
        int[] slab = [.. volume.Skip((volume.Length - planes.Window) / 2).Take(Math.Max(2, planes.Window))];
        return new(slab, series with { Axes = [new(JointAxis.Plane, slab.Length)] });
    }

    public DatasetManifest Of(DatasetManifest whole) =>
        whole with
        {
            Slices = Array.ConvertAll(Slices, slice => whole.Slices[slice]),
        };
}

/// <summary>Slices of one of a job's datasets, as a dataset for another job.</summary>
/// <param name="Index">The dataset's place in the first job.</param>
/// <param name="Slices">Their numbers there.</param>
/// <param name="Dataset">For the other job's spec.</param>
/// <param name="Manifest">For its plan.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record ChosenSlices(int Index, int[] Slices, JobDataset Dataset, DatasetManifest Manifest);
