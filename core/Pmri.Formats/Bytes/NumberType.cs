using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Pmri.Formats.Bytes;

/// <summary>
/// A stored real number: <c>f</c>loat, <c>i</c>nteger or <c>u</c>nsigned, of some bytes, in either byte order.
/// </summary>
internal readonly record struct NumberType(char Kind, int Size, bool BigEndian)
{
    public static NumberType Single => new('f', 4, false);

    public bool IsSupported => Kind == 'f' ? Size is 2 or 4 or 8 : Kind is 'i' or 'u' && Size is 1 or 2 or 4 or 8;

    /// <summary>
    /// Converts <paramref name="count"/> numbers that lie <paramref name="step"/> bytes apart into every second float.
    /// </summary>
    /// <returns>Of doubles, which may be too small for a float, the largest magnitude. Otherwise zero.</returns>
    /// <exception cref="InvalidInputException">One is too large for a float.</exception>
    public double Convert(ReadOnlySpan<byte> bytes, int step, int count, Span<float> destination)
    {
        switch (Kind, Size)
        {
            case ('f', 2):
                Convert<Half>(bytes, step, count, destination);
                break;
            case ('f', 4):
                Convert<float>(bytes, step, count, destination);
                break;
            case ('f', 8):
                return Narrow(bytes, step, count, destination);
            case ('i', 1):
                Convert<sbyte>(bytes, step, count, destination);
                break;
            case ('i', 2):
                Convert<short>(bytes, step, count, destination);
                break;
            case ('i', 4):
                Convert<int>(bytes, step, count, destination);
                break;
            case ('i', 8):
                Convert<long>(bytes, step, count, destination);
                break;
            case ('u', 1):
                Convert<byte>(bytes, step, count, destination);
                break;
            case ('u', 2):
                Convert<ushort>(bytes, step, count, destination);
                break;
            case ('u', 4):
                Convert<uint>(bytes, step, count, destination);
                break;
            default:
                Convert<ulong>(bytes, step, count, destination);
                break;
        }
        return 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Narrow(ReadOnlySpan<byte> bytes, int step, int count, Span<float> destination)
    {
        double largest = 0;
        for (var i = 0; i < count; i++)
        {
            var stored = bytes[(i * step)..];
            var value = BigEndian
                ? BinaryPrimitives.ReadDoubleBigEndian(stored)
                : BinaryPrimitives.ReadDoubleLittleEndian(stored);
            destination[2 * i] = (float)value;
            if (Math.Abs(value) > largest && double.IsFinite(value))
                largest = Math.Abs(value);
        }
        return float.IsFinite((float)largest)
            ? largest
            : throw new InvalidInputException(
                Invariant($"it holds values of {largest:0.#e0}, too large for single precision. Scale the data down.")
            );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Convert<T>(ReadOnlySpan<byte> bytes, int step, int count, Span<float> destination)
        where T : unmanaged, INumber<T>
    {
        Span<byte> swapped = stackalloc byte[Size];
        for (var i = 0; i < count; i++)
        {
            scoped var number = bytes.Slice(i * step, Size);
            if (BigEndian)
            {
                number.CopyTo(swapped);
                swapped.Reverse();
                number = swapped;
            }

            destination[2 * i] = float.CreateTruncating(MemoryMarshal.Read<T>(number));
        }
    }
}
