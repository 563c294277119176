namespace Pmri.Reconstruction.Slices;

/// <summary>Where in k-space a slice was measured. Every coil has one sample at each of these places.</summary>
public abstract class Sampling
{
    private protected Sampling(Shape shape) => Shape = shape;

    /// <summary>The image that the samples encode: rows along <c>read</c>, columns along <c>phase</c>.</summary>
    public Shape Shape { get; }

    /// <summary>The samples of one coil.</summary>
    public abstract int Count { get; }

    /// <summary>The samples of a scan of the same extent that skips none.</summary>
    internal virtual long FullCount => Count;

    /// <summary>Whether each sample is an independent coefficient of the image, in the image's own units.</summary>
    internal virtual bool IsOrthonormal => false;

    /// <summary>Whether it plainly leaves out samples that the image needs.</summary>
    internal virtual bool HasGaps => false;

    /// <summary>
    /// The central samples that coils can be calibrated on as they are; null if they must be gridded first.
    /// </summary>
    internal virtual Shape? CalibrationRegion => null;

    /// <summary>A number for each sample, which together tell one undersampling from another.</summary>
    internal abstract int[] Fingerprint { get; }

    /// <summary>
    /// Whether most lines that are skipped are skipped at one spacing. The aliases are then sharp copies, which only a
    /// calibration can tell apart.
    /// </summary>
    internal virtual bool IsRegular() => false;

    /// <summary>
    /// Whether it is whole lines along the first axis, with this many samples on each side of the centre.
    /// </summary>
    internal virtual bool HasWholeReadouts(int shortestEcho) => false;

    /// <summary>The places that it or any of the others has, where places can coincide.</summary>
    internal virtual Sampling UnionWith(IEnumerable<Sampling> others) => this;

    /// <summary>The same places, all with one density weight.</summary>
    internal virtual Sampling EvenlyWeighted() => this;

    /// <summary>
    /// Where each sample lies in an array that has a place for all that could be acquired; null if in order.
    /// </summary>
    internal virtual int[]? PlacesInArray => null;

    /// <summary>The samples with these ascending indices.</summary>
    internal abstract Sampling Subset(int[] indices);

    /// <summary>The indices that a faster scan would have acquired.</summary>
    internal abstract int[] Keep(Undersampling undersampling, bool[]? ownMask, int placeInSeries);

    /// <summary>Where sample <paramref name="index"/> lies, in cycles a pixel.</summary>
    public abstract Complex32 Frequency(int index);

    /// <summary>The readout (line, spoke or interleaf) that sample <paramref name="index"/> belongs to.</summary>
    public abstract int Readout(int index);

    private protected int[] IndicesWhere(Func<int, bool> predicate) => [.. Enumerable.Range(0, Count).Where(predicate)];
}
