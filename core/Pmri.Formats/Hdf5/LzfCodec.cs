using System.Runtime.CompilerServices;

namespace Pmri.Formats.Hdf5;

/// <summary>
/// LZF, the fast compression that comes with h5py: runs of literal bytes, and copies of earlier output.
/// </summary>
internal static class LzfCodec
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ReadOnlyMemory<byte> Expand(ReadOnlySpan<byte> input, int room)
    {
        var output = GC.AllocateUninitializedArray<byte>(room);
        var written = 0;
        while (!input.IsEmpty)
        {
            var (run, low) = Math.DivRem(Next(ref input), 32);
            if (run == 0)
            {
                var literals = low + 1;
                Check(literals <= input.Length && literals <= room - written);
                input[..literals].CopyTo(output.AsSpan(written));
                input = input[literals..];
                written += literals;
                continue;
            }

            var length = 2 + run + (run == 7 ? Next(ref input) : 0);
            var distance = 1 + (low << 8) + Next(ref input);
            Check(distance <= written && length <= room - written);

            // Byte by byte, because a copy may overlap what it writes.
            for (var end = written + length; written < end; written++)
                output[written] = output[written - distance];
        }

        return output.AsMemory(0, written);
    }

    private static int Next(ref ReadOnlySpan<byte> input)
    {
        Check(!input.IsEmpty);
        var value = input[0];
        input = input[1..];
        return value;
    }

    private static void Check(bool isSound)
    {
        if (!isSound)
            throw ReadErrors.Damaged("an LZF chunk is malformed");
    }
}
