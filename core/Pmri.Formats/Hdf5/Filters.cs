using System.Buffers.Binary;
using System.IO.Compression;
using System.Runtime.CompilerServices;

namespace Pmri.Formats.Hdf5;

/// <summary>What a dataset's chunks went through on their way to the file, and its undoing.</summary>
internal sealed class Filters
{
    private const int Deflate = 1;
    private const int Shuffle = 2;
    private const int Fletcher32 = 3;
    private const int Lzf = 32000;

    private static readonly Dictionary<int, string> OtherNames = new()
    {
        [4] = "szip",
        [5] = "n-bit",
        [6] = "scale-offset",
        [307] = "bzip2",
        [32001] = "Blosc",
        [32004] = "LZ4",
        [32008] = "bitshuffle",
        [32013] = "ZFP",
        [32015] = "Zstandard",
        [32026] = "Blosc2",
    };

    private readonly List<(int Id, long FirstValue)> steps = [];

    public Filters(Hdf5Cursor? message)
    {
        if (message is null)
            return;
        var isOld = message.Byte() == 1;
        var count = message.Byte();
        message.Skip(isOld ? 6 : 0);
        for (var i = 0; i < count; i++)
        {
            var id = message.Short();
            var nameLength = isOld || id >= 256 ? message.Short() : 0;
            var values = message.Skip(2).Short();
            var data = message.Skip(nameLength).Part(4 * (isOld ? values + values % 2 : values));
            steps.Add((id, values > 0 ? data.Word() : 0));
        }
    }

    /// <summary>The first filter that cannot be undone, or null.</summary>
    public string? Unknown =>
        steps
            .Where(step => step.Id is not (Deflate or Shuffle or Fletcher32 or Lzf))
            .Select(step => OtherNames.GetValueOrDefault(step.Id) ?? Invariant($"number {step.Id}"))
            .FirstOrDefault();

    /// <param name="stored">A chunk as it lies in the file.</param>
    /// <param name="skipped">Bit <c>i</c> says that filter <c>i</c> was left out for this chunk.</param>
    /// <param name="length">The chunk's true length.</param>
    public ReadOnlyMemory<byte> Undo(ReadOnlyMemory<byte> stored, uint skipped, int length)
    {
        for (var i = steps.Count - 1; i >= 0; i--)
        {
            if ((skipped >> i & 1) != 0)
                continue;

            // Checksums may still stand at the end.
            var room = length + 4 * i;
            stored = steps[i].Id switch
            {
                Deflate => Inflate(stored, room),
                Shuffle => Unshuffle(stored.Span, steps[i].FirstValue),
                Fletcher32 => Verify(stored),
                _ => LzfCodec.Expand(stored.Span, room),
            };
        }

        return stored.Length == length ? stored : throw ReadErrors.Damaged("an HDF5 chunk is not the size it declares");
    }

    private static ReadOnlyMemory<byte> Inflate(ReadOnlyMemory<byte> stored, int room)
    {
        using var stream = new ZLibStream(new MemoryStream(stored.ToArray()), CompressionMode.Decompress);

        // Asking for one byte more reaches the stream's own checksum.
        var inflated = GC.AllocateUninitializedArray<byte>(room + 1);
        return inflated.AsMemory(0, stream.ReadAtLeast(inflated, inflated.Length, throwOnEndOfStream: false));
    }

    /// <summary>All elements' first bytes come first, then their second bytes, and so on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static byte[] Unshuffle(ReadOnlySpan<byte> stored, long elementSize)
    {
        var plain = stored.ToArray();
        var size = (int)Math.Clamp(elementSize, 1, stored.Length + 1);
        var count = stored.Length / size;
        for (var place = 0; place < size; place++)
        {
            var plane = stored.Slice(place * count, count);
            for (var i = 0; i < plane.Length; i++)
                plain[i * size + place] = plane[i];
        }

        return plain;
    }

    /// <summary>Fletcher's two sums, of big-endian 16-bit words, modulo 65,535.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static ReadOnlyMemory<byte> Verify(ReadOnlyMemory<byte> stored)
    {
        const int Modulus = 0xffff;
        if (stored.Length < 4)
            throw ReadErrors.Damaged("an HDF5 chunk has no checksum");
        var data = stored.Span[..^4];
        long sum = 0;
        long sumOfSums = 0;
        for (var i = 0; i < data.Length; i += 2)
        {
            sum += data[i] << 8 | (i + 1 < data.Length ? data[i + 1] : 0);
            sumOfSums += sum;
            if ((i & 0xffff) != 0)
                continue;
            sum %= Modulus;
            sumOfSums %= Modulus;
        }

        var declared = BinaryPrimitives.ReadUInt32LittleEndian(stored.Span[^4..]);
        var matches = (sum - (declared & Modulus)) % Modulus == 0 && (sumOfSums - (declared >> 16)) % Modulus == 0;
        return matches ? stored[..^4] : throw ReadErrors.Damaged("an HDF5 chunk fails its checksum");
    }
}
