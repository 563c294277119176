using Pmri.Formats.Bytes;
using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Scans;

/// <summary>How a stack's stored partitions lie in its k-space.</summary>
/// <param name="Stored">The partitions of each volume.</param>
/// <param name="First">Where the first of them lies, with the centre of k-space at half the length.</param>
/// <param name="Length">Of the transform.</param>
internal sealed record StackExtent(int Stored, int First, int Length)
{
    /// <summary>The slices that are shown, where the partitions are oversampled.</summary>
    public Range Shown { get; init; } = Range.All;

    /// <summary>The shortest that holds the stored partitions around this one of them.</summary>
    public static StackExtent Around(int centre, int stored, int least = 0)
    {
        var needed = centre == stored / 2 ? stored : 2 * Math.Max(centre, stored - centre);
        var fits = least / 2 >= centre && least - least / 2 >= stored - centre;
        var length = fits ? least : needed;
        return new(stored, length / 2 - centre, length);
    }
}

/// <summary>
/// Reads a stack of stars or spirals as slices, by a transform along its partitions. That goes through a temporary
/// file, one volume at a time.
/// </summary>
internal sealed class StackSplitter : ISliceSource
{
    /// <summary>Samples of each partition that are transformed at once.</summary>
    private const int Chunk = 2048;

    private readonly Func<int, KSpaceSlice> partitions;
    private readonly StackExtent extent;
    private readonly ScanContext context;
    private readonly ByteSource spilled;
    private (int Volume, TrajectorySampling Sampling, int Coils, Crop Output)? current;

    /// <param name="partitions">
    /// Reads each stored partition of each volume in turn. One that is missing has no signal.
    /// </param>
    /// <param name="extent">Where they lie.</param>
    /// <param name="layout">Of the slices.</param>
    /// <param name="context">Takes the notes, and owns the temporary file.</param>
    public StackSplitter(
        Func<int, KSpaceSlice> partitions,
        StackExtent extent,
        VolumeLayout layout,
        ScanContext context
    )
    {
        (this.partitions, this.extent, this.context, Layout) = (partitions, extent, context, layout);
        if (extent.Length > KSpaceSlice.MaxSide)
            throw new InvalidInputException(
                Invariant($"it has {extent.Length:N0} partitions, and the limit is {KSpaceSlice.MaxSide:N0}.")
            );
        spilled = context.File.Own(ByteSource.Temporary());
        context.Step(
            Invariant($"The stack is transformed along its {extent.Length} partitions into {layout.Slices} slices.")
        );
    }

    public VolumeLayout Layout { get; }

    public KSpaceSlice Read(int index)
    {
        var (volume, slice) = Math.DivRem(index, Layout.Slices);
        if (current?.Volume != volume)
            Spill(volume);
        var (_, sampling, coils, output) = current!.Value;
        var samples = LargeArray.Of<Complex32>(coils * sampling.Count);
        var shown = extent.Shown.GetOffsetAndLength(extent.Length).Offset;
        spilled.Read(8L * samples.Length * (shown + slice), MemoryMarshal.AsBytes(samples.AsSpan()));
        return new(coils, sampling, samples) { Output = output };
    }

    private void Spill(int volume)
    {
        current = null;
        KSpaceSlice? first = null;
        var acquired = new bool[extent.Length];
        for (var partition = 0; partition < extent.Stored; partition++)
        {
            var own = partitions(volume * extent.Stored + partition);
            LongWork.Step("Splitting the stack", partition + 1, extent.Stored);
            if (own.Peak() == 0)
            {
                current ??= (volume, own.Path, own.Coils, own.Output);
                continue;
            }

            first ??= own;
            if (!SameReadouts(first.Path, own.Path))
                throw Unsupported.TurningStack();
            acquired[extent.First + partition] = true;
            spilled.Write(
                8L * own.Samples.Length * (extent.First + partition),
                MemoryMarshal.AsBytes(own.Samples.AsSpan())
            );
        }

        if (first is not null)
            current = (volume, first.Path, first.Coils, first.Output);
        Remark(acquired);
        Transform(acquired, (long)current!.Value.Coils * current.Value.Sampling.Count);
    }

    private static bool SameReadouts(TrajectorySampling one, TrajectorySampling other) =>
        one.Count == other.Count
        && (
            one.Frequencies.AsSpan().SequenceEqual(other.Frequencies)
            || one.Frequencies.Zip(other.Frequencies).All(pair => (pair.First - pair.Second).SquaredMagnitude() < 1e-9)
        );

    private void Remark(ReadOnlySpan<bool> acquired)
    {
        if (acquired.Trim(false).Contains(false))
            context.Doubt(
                "Partitions are missing inside the stack, so its slices are aliased. pmri unfolds only within a slice."
            );
        else if (acquired.Contains(false) && acquired.Contains(true))
            context.Assume(
                Invariant(
                    $"{acquired.Count(true)} of {acquired.Length} partitions were acquired, as in partial Fourier. The "
                        + $"rest count as zero."
                )
            );
    }

    private void Transform(bool[] acquired, long length)
    {
        var block = new Complex32[extent.Length * Chunk];
        for (long start = 0; start < length; start += Chunk)
        {
            LongWork.Check();
            var count = (int)Math.Min(Chunk, length - start);
            Array.Clear(block);
            for (var partition = 0; partition < extent.Length; partition++)
            {
                if (acquired[partition])
                    spilled.Read(8 * (partition * length + start), Row(partition));
            }

            Fourier.AlongFirstAxis(block.AsSpan(0, extent.Length * count), new(extent.Length, count), inverse: true);
            for (var slice = 0; slice < extent.Length; slice++)
                spilled.Write(8 * (slice * length + start), Row(slice));

            Span<byte> Row(int row) => MemoryMarshal.AsBytes(block.AsSpan(row * count, count));
        }
    }
}
