using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>Applies <c>--mask</c>, or the file's own mask.</summary>
internal sealed class Masking
{
    private readonly MaskSource mask;
    private readonly GridRules rules;
    private readonly bool overrides;
    private readonly ScanContext context;

    private Masking(StoredArray array, EncodedScan scan, GridRules rules, ScanContext context)
    {
        this.context = context;
        this.rules = rules;
        mask = scan.Axes is { } axes ? new MaskSource(array, axes) : MaskSource.OfSlice(array, scan.Grid);

        // In an array, a sample that is zero may yet have been acquired.
        overrides = scan.Axes is not null;
    }

    /// <summary>Null if the scan has no mask.</summary>
    public static Masking? Of(EncodedScan scan, Conventions conventions, ScanContext context)
    {
        var array = context.Options.Mask is { } named ? context.Find(named, "--mask") : scan.Mask;
        if (array is null)
            return null;
        context.Found.Add($"A mask, {array}.");
        return new(array, scan, conventions.OfMask, context);
    }

    public bool[] Read(int plane) => rules.Reorder(mask.Read(rules.StoredPlane(plane)));

    public ISliceSource Apply(ISliceSource planes) =>
        new SliceSource(planes.Layout, plane => Apply(planes.Read(plane), Read(plane)));

    private KSpaceSlice Apply(KSpaceSlice slice, bool[] wanted)
    {
        var sampling = slice.Grid;
        var present = sampling.Mask();

        // Masks also mark lines in the zero padding, which were never acquired.
        var lines = sampling.Occupied().Columns;
        for (var pixel = 0; pixel < wanted.Length; pixel++)
            wanted[pixel] &= overrides ? lines[pixel % lines.Length] : present[pixel];
        var masked = slice.WithGrid(slice.ToGrid(), wanted);
        if (
            context.Options is { Mask: not null, Reference: null }
            && sampling.Count > 0.95 * sampling.FullCount
            && masked.Sampling.Count < 0.9 * sampling.Count
        )
            context.Assume(
                "The samples outside --mask are not wanted, although the scan is full. To score the result "
                    + "against them, use --undersample mask=FILE instead."
            );
        return masked;
    }
}
