namespace Pmri.Reconstruction.Acquisition;

/// <summary>Where in k-space a slice was measured. Every coil has one sample at each of these places.</summary>
internal abstract class Sampling(Shape shape)
{
    public Shape Shape { get; } = shape;

    public abstract int Count { get; }

    /// <summary>The samples with these ascending indices.</summary>
    public abstract Sampling Subset(int[] indices);

    /// <summary>The indices that a faster scan would have acquired.</summary>
    public abstract int[] Keep(Undersampling undersampling);

    /// <summary>Where sample <paramref name="index"/> lies, in cycles a pixel.</summary>
    public abstract Complex32 Frequency(int index);

    /// <summary>The readout (line, spoke or interleaf) that sample <paramref name="index"/> belongs to.</summary>
    public abstract int Readout(int index);

    public abstract Encodings.Encoding CreateEncoding();

    protected int[] IndicesWhere(Func<int, bool> predicate) => [.. Enumerable.Range(0, Count).Where(predicate)];
}
