namespace Pmri.Formats.Readouts;

/// <summary>What is added to a readout's counters to give its place on the grid.</summary>
internal readonly record struct LineShift(int Line, int Partition);

/// <summary>The grid that a Cartesian scan's readouts lie on, and where each one goes.</summary>
internal sealed class LineGrid
{
    private readonly int? centreSample;
    private readonly bool countsCentreAsStored;

    public LineGrid(ScanEncoding encoding, List<ReadoutHead> imaging, ScanOptions options)
    {
        var encoded = encoding.Encoded;
        centreSample = options.CentreSample;
        countsCentreAsStored = CountsCentreAsStored(imaging, encoded.X);
        var firstPartition = imaging[0].Counters.Partition;
        Partitions = imaging.Exists(head => head.Counters.Partition != firstPartition) ? encoded.Z : 1;

        var centreLine = options.CentreLine ?? (options.LineOrder is null ? encoding.CentreLine : encoded.Y / 2);
        var rows = Widened(
            encoded.X,
            imaging.Min(head => head.DiscardPre - Centre(head)),
            imaging.Max(head => head.Samples - 1 - head.DiscardPost - Centre(head))
        );
        var columns = Widened(
            encoded.Y,
            imaging.Min(head => head.Counters.Line) - centreLine,
            imaging.Max(head => head.Counters.Line) - centreLine
        );
        Shape = new Shape(rows, columns);
        Shift = new(
            columns / 2 - centreLine,
            encoded.Z == 1 || Partitions > 1
                ? encoded.Z / 2 - (options.CentrePartition ?? encoding.CentrePartition)
                : -firstPartition
        );

        var outside = imaging.Where(head => !Holds(head, Shift)).DistinctBy(head => head.Counters.Partition).Count();
        if (rows > 2 * encoded.X || columns > 2 * encoded.Y || outside > (Partitions + 6) / 8)
            throw new InvalidInputException(
                Invariant(
                    $"its acquisitions lie far outside the encoded matrix of "
                        + $"{encoded.X}×{encoded.Y}×{encoded.Z} that its header gives."
                )
            );
        PartitionsOutside = outside;
        KSpaceSlice.CheckSize(imaging[0].Coils, rows, columns);
    }

    public Shape Shape { get; }

    public int Partitions { get; }

    /// <summary>Those past the matrix, which some sequences acquire and no image uses.</summary>
    public int PartitionsOutside { get; }

    /// <summary>Of the image's own lines.</summary>
    public LineShift Shift { get; }

    public bool Holds(ReadoutHead head, LineShift shift) =>
        (uint)(head.Counters.Line + shift.Line) < Shape.Columns
        && (uint)(head.Counters.Partition + shift.Partition) < Partitions;

    /// <summary>Adds a readout to its line, turned round if it is reversed.</summary>
    public void Place(ReadoutHead head, Complex32[] samples, LineShift shift, SampleMerger merger)
    {
        foreach (var (row, stored) in RowsOf(head))
            merger.Add(row * Shape.Columns + head.Counters.Line + shift.Line, samples.AsSpan(stored), head.Samples);
    }

    /// <summary>A readout as <c>[row][coil]</c>, turned round if it is reversed.</summary>
    public Complex32[] Line(ReadoutHead head, Complex32[] samples)
    {
        var line = new Complex32[Shape.Rows * head.Coils];
        foreach (var (row, stored) in RowsOf(head))
        {
            for (var coil = 0; coil < head.Coils; coil++)
                line[row * head.Coils + coil] = samples[coil * head.Samples + stored];
        }

        return line;
    }

    /// <summary>
    /// A matrix that holds only the acquired part of an asymmetric scan grows until its centre is the grid's.
    /// </summary>
    private static int Widened(int side, int lowest, int highest)
    {
        var excess = Math.Max(-lowest - side / 2, highest + side / 2 - side + 1);
        return side + 2 * Math.Max(0, excess);
    }

    /// <summary>
    /// Writers count a reversed readout's centre either as stored or after turning it round. The right reading covers
    /// the same k-space as the forward readouts.
    /// </summary>
    private static bool CountsCentreAsStored(List<ReadoutHead> imaging, int rows)
    {
        if (imaging.Find(head => head.IsReversed) is not { } reversed)
            return false;
        var forward = imaging.Find(head => !head.IsReversed);
        var expected = forward?.CentreSample ?? (reversed.Samples == rows ? rows / 2 : -1);
        return reversed.CentreSample != expected && reversed.Samples - 1 - reversed.CentreSample == expected;
    }

    /// <summary>The row of each sample that lies on the grid, and where it is stored.</summary>
    private IEnumerable<(int Row, int Stored)> RowsOf(ReadoutHead head)
    {
        var firstRow = Shape.Rows / 2 - Centre(head);
        var end = Math.Min(head.Samples - head.DiscardPost, Shape.Rows - firstRow);
        for (var sample = Math.Max(head.DiscardPre, -firstRow); sample < end; sample++)
            yield return (firstRow + sample, head.IsReversed ? head.Samples - 1 - sample : sample);
    }

    /// <summary>The centre's sample, after any turning.</summary>
    private int Centre(ReadoutHead head) =>
        centreSample
        ?? (head.IsReversed && countsCentreAsStored ? head.Samples - 1 - head.CentreSample : head.CentreSample);
}
