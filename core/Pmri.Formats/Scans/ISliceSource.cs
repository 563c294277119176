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

    /// <summary>Reads the middle slice only once, although the diagnosis wants it too.</summary>
    public static SliceSource KeepingMiddle(ISliceSource source)
    {
        KSpaceSlice? middle = null;
        return new(source.Layout, index =>
            index == source.Layout.Slices / 2 ? middle ??= source.Read(index) : source.Read(index)
        );
    }

    public KSpaceSlice Read(int index) => read(index);
}
