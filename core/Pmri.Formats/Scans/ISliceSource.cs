namespace Pmri.Formats.Scans;

/// <summary>The slices of a scan, in the order of its <see cref="Layout"/>.</summary>
internal interface ISliceSource
{
    VolumeLayout Layout { get; }

    KSpaceSlice Read(int index);
}
