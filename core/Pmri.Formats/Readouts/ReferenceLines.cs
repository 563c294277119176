using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>The calibration lines of a Cartesian scan: whether they are the image's own, and where they lie.</summary>
internal sealed class ReferenceLines
{
    /// <summary>The strongest line may lie this far from the centre of k-space.</summary>
    private const int Play = 2;

    private readonly ILookup<(int Image, int Partition), ReadoutHead> lines;
    private readonly HashSet<int> images;
    private readonly Dictionary<int, int> firstImageOfSlice;
    private readonly int slices;

    public ReferenceLines(
        IReadoutFile file,
        List<ReadoutHead> heads,
        List<ReadoutHead> imaging,
        ImageIndex index,
        LineGrid grid,
        ScanContext context
    )
    {
        // Lines that repeat imaging lines, or a header that says so, mark a reference scan with a contrast of its own.
        var imaged = heads.Count == 0 ? [] : imaging.Select(head => head.Counters.Place).ToHashSet();
        AreSeparate =
            file.Protocol is { HasSeparateReference: true } or { Main.IsEpi: true }
            || heads.Exists(head => head.Encoding != 0 || imaged.Contains(head.Counters.Place));
        Shift = AreSeparate && heads.Count > 0 ? Centred(file, heads, grid, context) : grid.Shift;

        slices = index.Placements.Count;
        var kept = heads.FindAll(head => grid.Holds(head, Shift) && index.Slice(head) >= 0);
        lines = kept.ToLookup(head => (ImageOf(head), head.Counters.Partition + Shift.Partition));
        images = [.. lines.Select(plane => plane.Key.Image)];
        firstImageOfSlice = kept.DistinctBy(index.Slice).ToDictionary(index.Slice, ImageOf);
        if (kept.Count < heads.Count)
            context.Assume(
                $"{Text.Count(heads.Count - kept.Count, "calibration line")} outside the image's grid or "
                    + "slices: left out."
            );
        if (kept.Count > 0)
            context.Step(
                AreSeparate
                    ? "The separate calibration scan is used to calibrate, and kept out of the image unless "
                        + "it differs only in gain and phase."
                    : "Calibration lines are used both to calibrate and for the image."
            );

        // A separate scan may carry counters that no image has. It then serves its slice's first.
        int ImageOf(ReadoutHead head) =>
            index.Image(head) is >= 0 and var image ? image
            : AreSeparate ? index.Slice(head)
            : -1;
    }

    public bool AreSeparate { get; }

    public LineShift Shift { get; }

    /// <summary>
    /// The image whose lines calibrate this one, or −1. Later repetitions and echoes borrow their slice's first.
    /// </summary>
    public int LenderOf(int image) =>
        images.Contains(image) ? image : firstImageOfSlice.GetValueOrDefault(image % slices, -1);

    public IEnumerable<ReadoutHead> Of(int image, int partition) => lines[(image, partition)];

    /// <summary>A separate scan may be numbered on its own, so its centre is found from its samples.</summary>
    private static LineShift Centred(IReadoutFile file, List<ReadoutHead> heads, LineGrid grid, ScanContext context)
    {
        var slices = heads.Select(head => head.Counters.Slice).Distinct().Order().ToList();
        var block = heads
            .Where(head => head.Counters.Slice == slices[slices.Count / 2])
            .DistinctBy(head => (head.Counters.Line, head.Counters.Partition))
            .ToList();
        var strongest = block.MaxBy(head => file.ReadSamples(head).Sum(sample => sample.SquaredMagnitude()))!.Counters;
        var line = Centre(
            block.ConvertAll(head => (int)head.Counters.Line),
            strongest.Line,
            grid.Shape.Columns / 2 - grid.Shift.Line
        );
        var partition =
            grid.Partitions == 1
                ? strongest.Partition
                : Centre(
                    block.ConvertAll(head => (int)head.Counters.Partition),
                    strongest.Partition,
                    grid.Partitions / 2 - grid.Shift.Partition
                );
        var shift = new LineShift(grid.Shape.Columns / 2 - line, grid.Partitions / 2 - partition);
        if (shift != grid.Shift)
            context.Assume(Invariant($"The reference scan is numbered on its own, and its line {line} is the centre."));
        return shift;
    }

    private static int Centre(List<int> counters, int strongest, int ofImage)
    {
        var middle = (counters.Min() + counters.Max() + 1) / 2;
        if (Math.Abs(middle - ofImage) <= 1 || Math.Abs(strongest - ofImage) <= Play)
            return ofImage;
        return Math.Abs(strongest - middle) <= Play ? middle : strongest;
    }
}
