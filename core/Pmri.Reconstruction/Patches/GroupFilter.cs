using System.Numerics.Tensors;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Patches;

/// <summary>
/// A linear filter of a complex image: each group of patches is transformed by a 3D DCT, each coefficient loses a fixed
/// share, and the patches are averaged where they overlap.
/// </summary>
internal sealed unsafe class GroupFilter(PatchGroups groups) : IDisposable
{
    /// <summary>
    /// The share of the other part's energy, imaginary for real and real for imaginary, that a coefficient counts as
    /// its own.
    /// </summary>
    public const float OtherPart = 0.3f;

    /// <summary>
    /// The energy, in squared thresholds, that every coefficient counts. What the guide lacks can then still appear.
    /// </summary>
    public const float Floor = 0.03f;

    private const int Slots = ColumnSpectra.Slots;
    private const int PatchLength = PatchGroups.Side * Slots;
    private const int GroupLength = PatchGroups.Members * PatchLength;
    private const float Levels = byte.MaxValue;

    private readonly float[] shares = groups.Shares(1 / Levels);

    // A byte for each coefficient: as floats, streaming them took longer than the transforms.
    private readonly FloatBuffer losses = new((long)groups.Count * GroupLength / sizeof(float));
    private readonly ImageStack padded = new(2, groups.Padded);
    private readonly ColumnSpectra input = new(groups.Padded.Columns);
    private readonly ColumnSpectra output = new(groups.Padded.Columns);

    /// <summary>
    /// Fixes each coefficient's loss at <c>t² / (e + t²)</c>, where <c>e</c> is its energy in the guide.
    /// </summary>
    public void Learn(ImageView guide, float threshold)
    {
        Pad(guide);
        Simd.Run(new Sweep(this, groups, threshold));
    }

    /// <summary>Writes what the filter takes away from an image.</summary>
    [MethodImpl(Simd.Hot)]
    public void Removed(ImageView image, ImageView removed)
    {
        Pad(image);
        padded[1].Clear();
        Simd.Run(new Sweep(this, groups, null));
        var (rows, columns) = groups.Image;
        for (var line = 0; line < 2 * rows; line++)
        {
            var (part, row) = Math.DivRem(line, rows);
            var sums = padded.Rows(2 + part, row + PatchGroups.Margin, 1).Slice(PatchGroups.Margin, columns);
            var target = (part == 0 ? removed.ReSpan : removed.ImSpan).Slice(row * removed.Stride, columns);
            TensorPrimitives.Multiply(sums, shares.AsSpan(row * columns, columns), target);
        }
    }

    public void Dispose()
    {
        losses.Dispose();
        padded.Dispose();
        input.Dispose();
        output.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private void Pad(ImageView image)
    {
        const int Margin = PatchGroups.Margin;
        var (rows, columns) = groups.Image;
        for (var line = 0; line < 2 * groups.Padded.Rows; line++)
        {
            var (part, row) = Math.DivRem(line, groups.Padded.Rows);
            var source = (part == 0 ? image.ReSpan : image.ImSpan).Slice(
                PatchGroups.Wrap(row - Margin, rows) * image.Stride,
                columns
            );
            var target = padded.Rows(part, row, 1);
            source.CopyTo(target[Margin..]);
            for (var column = 0; column < Margin; column++)
                target[column] = source[PatchGroups.Wrap(column - Margin, columns)];
            for (var column = Margin + columns; column < groups.Padded.Columns; column++)
                target[column] = target[column - columns];
        }
    }

    /// <summary>
    /// Transforms the groups from the top down. Given a threshold it learns the losses; otherwise it applies them and
    /// transforms back.
    /// </summary>
    private readonly struct Sweep(GroupFilter filter, PatchGroups groups, float? threshold) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var space = stackalloc float[2 * GroupLength + Simd.MaxLanes];
            var work = (float*)(((nint)space + 63) & ~(nint)63);
            var lastRow = groups.Padded.Rows - PatchGroups.Side;
            var analysed = 0;
            var synthesised = 0;
            for (int top = 0, group = 0; top <= lastRow; top += PatchGroups.Stride)
            {
                for (; analysed <= Math.Min(lastRow, top + PatchGroups.Reach); analysed++)
                    filter.input.Analyse<TV>(filter.padded[0], analysed);
                for (var end = group + groups.Across; group < end; group++)
                    Transform<TV>(group, work);
                var finished = top == lastRow ? lastRow + 1 : top + PatchGroups.Stride - PatchGroups.Reach;
                for (; threshold is null && synthesised < finished; synthesised++)
                    filter.output.Synthesise<TV>(filter.padded[1], synthesised);
            }

            return 0;
        }

        [MethodImpl(Simd.Hot)]
        private void Transform<TV>(int group, float* work)
            where TV : unmanaged, ISimd<TV>
        {
            var corners = groups.Corners.AsSpan(group * PatchGroups.Members, PatchGroups.Members);
            var losses = (byte*)filter.losses.Start + (nint)group * GroupLength;
            for (var slot = 0; slot < Slots; slot += TV.Lanes)
            {
                Forward<TV>(corners, slot, work + slot);
                if (threshold is null)
                    Back<TV>(corners, slot, work + slot, losses + slot);
            }

            if (threshold is not null)
                Weigh<TV>(work, work + GroupLength, losses);
        }

        [MethodImpl(Simd.Hot)]
        private void Forward<TV>(ReadOnlySpan<(short Row, short Column)> corners, int slot, float* work)
            where TV : unmanaged, ISimd<TV>
        {
            for (var member = 0; member < corners.Length; member++)
                Dct8.Forward<TV>(
                    filter.input.At(corners[member].Row, corners[member].Column) + slot,
                    Slots,
                    work + member * PatchLength,
                    Slots
                );
            for (var run = work; run < work + PatchLength; run += Slots)
                Dct8.Forward<TV>(run, PatchLength, run, PatchLength);
        }

        [MethodImpl(Simd.Hot)]
        private void Weigh<TV>(float* own, float* others, byte* losses)
            where TV : unmanaged, ISimd<TV>
        {
            for (var i = 0; i < GroupLength; i += Dct8.Length)
                Unsafe.CopyBlock(others + i, own + (i ^ Dct8.Length), Dct8.Length * sizeof(float));
            var scale = TV.Of(1 / (threshold!.Value * threshold.Value));
            for (var i = 0; i < GroupLength; i += TV.Lanes)
            {
                var value = TV.Load(own + i);
                var other = TV.Load(others + i);
                var energy = TV.MulAdd(TV.Of(OtherPart) * other, other, value * value);
                TV.StoreBytes(losses + i, TV.Of(Levels) / TV.MulAdd(energy, scale, TV.Of(1 + Floor)) + TV.Of(0.5f));
            }

            // A group's mean stays whole.
            losses[0] = 0;
            losses[Dct8.Length] = 0;
        }

        [MethodImpl(Simd.Hot)]
        private void Back<TV>(ReadOnlySpan<(short Row, short Column)> corners, int slot, float* work, byte* losses)
            where TV : unmanaged, ISimd<TV>
        {
            for (nint i = 0; i < GroupLength; i += 2 * Slots)
            {
                TV.Store(work + i, TV.Load(work + i) * TV.LoadBytes(losses + i));
                TV.Store(work + i + Slots, TV.Load(work + i + Slots) * TV.LoadBytes(losses + i + Slots));
            }

            for (var run = work; run < work + PatchLength; run += Slots)
                Dct8.Inverse<TV>(run, PatchLength, run, PatchLength, adds: false);
            for (var member = 0; member < corners.Length; member++)
                Dct8.Inverse<TV>(
                    work + member * PatchLength,
                    Slots,
                    filter.output.At(corners[member].Row, corners[member].Column) + slot,
                    Slots,
                    adds: true
                );
        }
    }
}
