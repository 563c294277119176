using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>The stored sample, line and partition that lie at the centre of the grid.</summary>
internal readonly record struct StoredCentre(int Sample, int Line, int Partition);

/// <summary>A scan as its format's reader gives it, before anything that all formats share is done to it.</summary>
/// <param name="Source">Its slices on the encoded grid, each with its crop. A 3D scan gives a plane for each
/// partition.</param>
/// <param name="Coils">Of each.</param>
/// <param name="Grid">Of each.</param>
internal sealed record EncodedScan(ISliceSource Source, int Coils, Shape Grid)
{
    public bool IsCartesian { get; init; } = true;

    public int Partitions { get; init; } = 1;

    /// <summary>The part of the partition axis to show, where that is oversampled.</summary>
    public Range ShownPartitions { get; init; } = Range.All;

    /// <summary>Null for a scan that is not an array.</summary>
    public AxisMap? Axes { get; init; }

    /// <summary>Null if the reader leaves the centring to <c>--centre-line</c> and <c>--centre-sample</c>.</summary>
    public StoredCentre? StoredCentre { get; init; }

    /// <summary>The file's own mask, which also marks lines of zero padding.</summary>
    public StoredArray? Mask { get; init; }

    public StoredArray? Calibration { get; init; }

    public StoredArray? Reference { get; init; }

    public Func<NoiseScan>? Noise { get; init; }

    public bool DependsOnNoiseScan { get; init; }

    /// <summary>The microseconds from one sample to the next; null if they are not known.</summary>
    public double? Dwell { get; init; }

    /// <summary>How many acquired samples each of its own is the mean of.</summary>
    public double MergedAverages { get; init; } = 1;

    public Acquisition? Acquisition { get; init; }

    /// <summary>
    /// Of a raw non-Cartesian scan whose header places it off the isocentre: each image's in-plane offset, in pixels.
    /// </summary>
    public Func<int, Complex32>? Offset { get; init; }

    /// <summary>The names of a non-Cartesian array's axes, in its own order.</summary>
    public string[]? SampleAxes { get; init; }

    /// <summary>Whether its lines were numbered by their order, which cannot tell how each was acquired.</summary>
    public bool IsInAcquiredOrder { get; init; }

    /// <summary>Whether its lines are merely the readouts in the order that they were acquired.</summary>
    public bool HasRunningCount { get; init; }
}
