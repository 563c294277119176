namespace Pmri.Formats.Scans;

/// <summary>Where the samples of an array lie.</summary>
internal interface IArrayTrajectory
{
    /// <summary>Of the image.</summary>
    Shape Shape { get; }

    /// <summary>In cycles a pixel, as <c>[spoke][sample]</c>.</summary>
    /// <param name="index">Counts through the array's images, and a stack's partitions fastest.</param>
    /// <param name="density">The weights that it carries, if any.</param>
    Complex32[] Read(int index, out float[]? density);
}
