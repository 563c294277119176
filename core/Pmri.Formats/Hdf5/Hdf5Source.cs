using Pmri.Formats.Bytes;

namespace Pmri.Formats.Hdf5;

/// <summary>An HDF5 file's bytes by address, as its superblock defines them.</summary>
internal sealed class Hdf5Source
{
    private const int LargestStructure = 1 << 30;

    /// <param name="bytes">The file.</param>
    /// <param name="start">Where its superblock is.</param>
    public Hdf5Source(ByteSource bytes, long start)
    {
        Bytes = bytes;
        Start = start;
        FileLength = bytes.Length;
        var block = bytes.Peek(start + Magic.Length, 160);
        var head = new Hdf5Cursor(block, default);
        var version = head.Byte();
        if (version > 3)
            throw Unsupported(Invariant($"a superblock of version {version}"));
        head.Skip(version < 2 ? 4 : 0);
        Sizes = new FieldSizes(head.Byte(), head.Byte());
        if (Sizes is not { Address: 2 or 4 or 8, Length: 2 or 4 or 8 })
            throw ReadErrors.Damaged("its HDF5 superblock is malformed");

        var rest = new Hdf5Cursor(block, Sizes).Skip(
            head.Position
                + version switch
                {
                    0 => 9,
                    1 => 13,
                    _ => 1,
                }
        );
        var declaredStart = rest.Address();
        var declaredEnd = rest.Skip(Sizes.Address).Address();
        Root = rest.Skip(version < 2 ? Sizes.Address + Sizes.Length : 0).Address();
        var promised = start + declaredEnd - declaredStart;
        if (promised > FileLength)
            throw ReadErrors.Damaged(Invariant($"its header promises {promised:N0} bytes, and it has {FileLength:N0}"));
    }

    public ByteSource Bytes { get; }

    public long FileLength { get; }

    public FieldSizes Sizes { get; }

    /// <summary>The root group's header.</summary>
    public long Root { get; }

    private static ReadOnlySpan<byte> Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    private long Start { get; }

    /// <summary>
    /// The superblock's offset: zero, or after a user block of 512 bytes, 1,024 and so on. Null if there is none.
    /// </summary>
    public static long? FindStart(ByteSource bytes)
    {
        for (long offset = 0; offset < bytes.Length; offset = Math.Max(512, 2 * offset))
        {
            if (bytes.Peek(offset, Magic.Length).AsSpan().SequenceEqual(Magic))
                return offset;
        }

        return null;
    }

    public static InvalidInputException Unsupported(string feature) =>
        new($"it uses {feature}, which pmri does not read. Copy it with h5repack, or save the array again with h5py.");

    /// <summary>The offset in the file of some bytes, which must all lie inside it.</summary>
    public long Locate(long address, long length) =>
        address >= 0 && length >= 0 && length <= FileLength - Start && address <= FileLength - Start - length
            ? Start + address
            : throw ReadErrors.Damaged("part of it lies past its end");

    public byte[] Read(long address, long length)
    {
        var offset = Locate(address, length);
        if (length > LargestStructure)
            throw Unsupported("a block of over 1 GB");
        var block = GC.AllocateUninitializedArray<byte>((int)length);
        Bytes.Read(offset, block);
        return block;
    }

    public Hdf5Cursor At(long address, long length) => new(Read(address, length), Sizes);

    /// <summary>The start of a structure whose length is not known yet.</summary>
    public Hdf5Cursor HeadAt(long address) => new(Bytes.Peek(Locate(address, 0), 256), Sizes);
}
