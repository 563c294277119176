using Pmri.Formats.Bytes;

namespace Pmri.Formats.Arrays;

/// <summary>Where the real or the imaginary parts of an array begin, and how many bytes apart they lie.</summary>
internal readonly record struct RawPart(long Offset, NumberType Type, int Step);

internal sealed record RawContents(ByteSource Bytes, RawPart Real, RawPart? Imaginary);

/// <summary>
/// An array that is a run of numbers in a file. Its contents are located, and inflated, when first read.
/// </summary>
internal sealed class RawArray(
    string name,
    long[] shape,
    bool isComplex,
    bool firstAxisFastest,
    Func<RawContents> locate
) : StoredArray(name, shape, isComplex, firstAxisFastest)
{
    private const int WindowBytes = 1 << 18;

    // One for each part: runs that are short and close together are read through it, not one by one.
    private readonly (long Offset, byte[] Bytes)[] windows = [(0, []), (0, [])];
    private RawContents? contents;

    /// <summary>An array of interleaved or real numbers, checked against the length of its file.</summary>
    public static RawContents Contiguous(ByteSource bytes, long offset, NumberType type, bool isComplex, long length)
    {
        var step = type.Size * (isComplex ? 2 : 1);
        if (offset + length * step > bytes.Length)
        {
            throw ReadErrors.Damaged(
                Invariant($"its header promises {offset + length * step:N0} bytes, and it has {bytes.Length:N0}")
            );
        }
        return new(
            bytes,
            new RawPart(offset, type, step),
            isComplex ? new RawPart(offset + type.Size, type, step) : null
        );
    }

    public override void CheckSize() => contents ??= locate();

    public override void ReadBox(long[] start, long[] count, Span<Complex32> destination)
    {
        var sizes = Array.ConvertAll(StorageOrder, axis => Shape[axis]);

        // Axes that are read whole, and the first one that is not, form one run.
        var outer = sizes.Length;
        var run = 1L;
        while (outer > 0 && (outer == sizes.Length || count[outer] == sizes[outer]))
            run *= count[--outer];
        for (long done = 0, index = 0; done < destination.Length; done += run, index++)
        {
            long first = 0;
            long stride = 1;
            long rest = index;
            for (var axis = sizes.Length - 1; axis >= 0; stride *= sizes[axis--])
            {
                first += (start[axis] + (axis < outer ? rest % count[axis] : 0)) * stride;
                rest /= axis < outer ? count[axis] : 1;
            }

            ReadRun(contents ??= locate(), first, destination.Slice((int)done, (int)run));
        }
    }

    private void ReadRun(RawContents from, long first, Span<Complex32> destination)
    {
        var native =
            from.Real is { Step: 8 } real
            && real.Type == NumberType.Single
            && from.Imaginary?.Offset == real.Offset + 4;
        if (native && destination.Length >= 256)
        {
            from.Bytes.Read(from.Real.Offset + 8 * first, MemoryMarshal.AsBytes(destination));
            return;
        }

        for (int done = 0, count; done < destination.Length; done += count)
        {
            count = Math.Min(destination.Length - done, WindowBytes / 16);
            var floats = MemoryMarshal.Cast<Complex32, float>(destination.Slice(done, count));
            floats.Clear();
            Convert(from.Bytes, from.Real, 0, first + done, floats, count);
            if (from.Imaginary is { } imaginary)
            {
                Convert(
                    from.Bytes,
                    imaginary,
                    imaginary.Step > imaginary.Type.Size ? 0 : 1,
                    first + done,
                    floats[1..],
                    count
                );
            }
        }
    }

    private void Convert(ByteSource bytes, RawPart part, int window, long first, Span<float> destination, int count)
    {
        var offset = part.Offset + first * part.Step;
        var length = (count - 1) * part.Step + part.Type.Size;
        ref var held = ref windows[window];
        if (offset < held.Offset || offset + length > held.Offset + held.Bytes.Length)
        {
            var size = (int)Math.Max(length, Math.Min(WindowBytes, bytes.Length - offset));
            held = (offset, held.Bytes.Length == size ? held.Bytes : new byte[size]);
            bytes.Read(offset, held.Bytes);
        }

        Note(part.Type.Convert(held.Bytes.AsSpan((int)(offset - held.Offset)), part.Step, count, destination));
    }
}
