using Pmri.Formats.Opening;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Rivals;

/// <summary>Another program's images under one sampling, scored as ours are.</summary>
/// <param name="Source">Where they are.</param>
/// <param name="Volumes">Of each dataset.</param>
internal sealed record Rival(RivalFiles Source, RivalVolume[] Volumes)
{
    /// <summary>One slice in the reference's units.</summary>
    public float[] Read(int dataset, int index, KSpaceSlice slice)
    {
        var volume = Volumes[dataset];
        using var file = new ImageFile(Source.Files[dataset], volume.Layout);
        return Array.ConvertAll(file.Read(index, slice), value => value * volume.Factor);
    }
}

/// <param name="Layout">The scan's.</param>
/// <param name="Factor">What its values are multiplied by.</param>
/// <param name="Slices">Their scores.</param>
/// <param name="IsTurned">Whether it would match the reference better if it were flipped or transposed.</param>
internal sealed record RivalVolume(VolumeLayout Layout, float Factor, Scores[] Slices, bool IsTurned)
{
    /// <summary>The factor that would bring it closest to the reference.</summary>
    public double Units { get; init; } = 1;
}
