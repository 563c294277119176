namespace Pmri.Formats.Hdf5;

/// <summary>Reads the little-endian fields of one HDF5 structure in turn. Reading past its end is damage.</summary>
internal sealed class Hdf5Cursor(ReadOnlyMemory<byte> bytes, FieldSizes sizes)
{
    /// <summary>The address of what was never written.</summary>
    public const long Nowhere = -1;

    public int Position { get; private set; }

    public int Left => bytes.Length - Position;

    /// <summary>The fewest bytes that hold this number.</summary>
    public static int WidthOf(long number) => System.Numerics.BitOperations.Log2((ulong)number) / 8 + 1;

    public ReadOnlyMemory<byte> Take(long count)
    {
        if (count < 0 || count > Left)
            throw ReadErrors.Damaged("an HDF5 structure ends too early");
        Position += (int)count;
        return bytes.Slice(Position - (int)count, (int)count);
    }

    public Hdf5Cursor Part(long count) => new(Take(count), sizes);

    public Hdf5Cursor Skip(long count)
    {
        Take(count);
        return this;
    }

    public long Number(int width)
    {
        if (width is < 0 or > 8)
            throw ReadErrors.Damaged("an HDF5 field has an impossible width");
        var field = Take(width).Span;
        long value = 0;
        for (var i = width - 1; i >= 0; i--)
            value = value << 8 | field[i];
        return value;
    }

    public int Byte() => (int)Number(1);

    public int Short() => (int)Number(2);

    public long Word() => Number(4);

    public long Address() => UnlessAllOnes(sizes.Address);

    /// <summary>A size or count; −1 is unlimited.</summary>
    public long Length() => UnlessAllOnes(sizes.Length);

    /// <summary>
    /// Text up to a zero byte, in a field whose length is a multiple of <paramref name="alignment"/>.
    /// </summary>
    public string Name(int alignment = 1)
    {
        var length = bytes.Span[Position..].IndexOf((byte)0);
        if (length < 0)
            throw ReadErrors.Damaged("an HDF5 name has no end");
        var name = Text(length);
        Skip(alignment - length % alignment);
        return name;
    }

    /// <summary>UTF-8, whatever encoding is declared: writers put it in fields marked as ASCII.</summary>
    public string Text(long length) => System.Text.Encoding.UTF8.GetString(Take(length).Span);

    public Hdf5Cursor Expect(string signature) =>
        Text(signature.Length) == signature ? this : throw ReadErrors.Damaged($"an HDF5 {signature} block is missing");

    private long UnlessAllOnes(int width)
    {
        var value = Number(width);
        return width < 8 && value == (1L << (8 * width)) - 1 ? Nowhere : value;
    }
}

/// <summary>The bytes of an address and of a length in one file.</summary>
internal readonly record struct FieldSizes(int Address, int Length);
