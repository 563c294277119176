namespace Pmri.Formats.Scans;

/// <summary>The slices of a scan, in the order of its <see cref="Layout"/>.</summary>
internal interface ISliceSource
{
    VolumeLayout Layout { get; }

    KSpaceSlice Read(int index);
}

/// <summary>A source that is one function.</summary>
internal sealed class SliceSource(VolumeLayout layout, Func<int, KSpaceSlice> read) : ISliceSource
{
    public VolumeLayout Layout => layout;

    public static SliceSource Map(ISliceSource source, Func<KSpaceSlice, KSpaceSlice> change) =>
        new(source.Layout, index => change(source.Read(index)));

    public KSpaceSlice Read(int index) => read(index);
}
