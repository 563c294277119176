using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Pmri.Formats.Arrays;

/// <summary>The numeric datasets of an HDF5 file, by their paths. MATLAB 7.3 stores its axes reversed.</summary>
internal sealed class Hdf5File(string path, bool isMatlab) : ArrayFile(path, isMatlab ? "MATLAB 7.3" : "HDF5")
{
    private const int MaxNesting = 8;
    private readonly List<(string Path, IH5Group Group)> groups = [];

    public long Length { get; private set; }

    public Hdf5Heap Heap { get; private set; } = null!;

    public static ReadOnlySpan<byte> Magic => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    /// <summary>Every group, the root first.</summary>
    public IReadOnlyList<(string Path, IH5Group Group)> Groups => groups;

    /// <summary>The HDF5 library reports damage by many kinds of exception.</summary>
    public static T Guard<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (InvalidInputException or OperationCanceledException))
        {
            throw new InvalidInputException(
                $"the file is cut off, damaged, or uses an HDF5 feature that is not supported: "
                    + $"{Text.Excerpt(error.GetBaseException().Message)}",
                error
            );
        }
    }

    /// <summary>The one string of a dataset, of fixed or variable length.</summary>
    public string ReadText(IH5Group group, string name) =>
        Guard(() =>
        {
            var dataset = group.Dataset(name);
            if (dataset.Space.Dimensions.Any(length => length != 1) || dataset.Type.Size > Length)
                throw ReadErrors.Damaged($"{name} is not one string");
            var stored = Hdf5Internals.ReadStored(dataset, null, 1);
            return System.Text.Encoding.UTF8.GetString(
                dataset.Type.Class == H5DataTypeClass.VariableLength ? Heap.Read<byte>(stored) : stored
            );
        });

    public void List(ByteSource bytes) =>
        Guard(() =>
        {
            Length = bytes.Length;
            Heap = new Hdf5Heap(bytes, bytes.Peek(0, Magic.Length).AsSpan().SequenceEqual(Magic) ? 0 : 512);
            var stream = new Hdf5Stream(bytes) { JumpsLeft = 100 * MaxArrays };
            Visit("", Own(H5File.Open(stream)), 0);
            stream.JumpsLeft = long.MaxValue;
            return true;
        });

    /// <summary>Chunks that were never written take no space, so a small file can declare any size.</summary>
    private void CheckDeclaredSize(double bytes)
    {
        if (bytes > Math.Max(64 << 20, 500.0 * Length))
            throw ReadErrors.Damaged(Invariant($"a dataset declares {bytes:N0} bytes in a file of {Length:N0}"));
    }

    private static NumberType? Number(IH5DataType type) =>
        type.Class switch
        {
            H5DataTypeClass.FloatingPoint => new NumberType('f', type.Size, Hdf5Internals.IsBigEndian(type)),
            H5DataTypeClass.FixedPoint => new NumberType(
                type.FixedPoint.IsSigned ? 'i' : 'u',
                type.Size,
                Hdf5Internals.IsBigEndian(type)
            ),
            H5DataTypeClass.Enumerated when type.Size == 1 => new NumberType('u', 1, false),
            _ => null,
        };

    private void Visit(string prefix, IH5Group group, int depth)
    {
        groups.Add((prefix.TrimEnd('/', '.'), group));
        if (groups.Count > MaxArrays)
        {
            throw new InvalidInputException(
                Invariant($"it holds more than {MaxArrays:N0} groups, which is the limit.")
            );
        }
        foreach (var child in group.Children().Where(child => !child.Name.StartsWith('#')))
        {
            if (child is IH5Group inner && depth < MaxNesting)
                Visit(prefix + child.Name + (isMatlab ? "." : "/"), inner, depth + 1);
            else if (child is NativeDataset dataset && Parts(dataset.Type) is var (real, imaginary))
                Add(new Dataset(this, prefix + child.Name, dataset, real, imaginary, isMatlab));
        }
    }

    /// <summary>The parts of a complex number are found by name, never by position.</summary>
    private static (RawPart Real, RawPart? Imaginary)? Parts(IH5DataType type)
    {
        if (Number(type) is { IsSupported: true } number)
            return (new RawPart(0, number, type.Size), null);
        return
            type.Class == H5DataTypeClass.Compound
            && Member("r", "re", "real") is { } real
            && Member("i", "im", "imag") is { } imaginary
            ? (real, imaginary)
            : null;

        RawPart? Member(params string[] names) =>
            type.Compound.Members.FirstOrDefault(member =>
                names.Contains(member.Name, StringComparer.OrdinalIgnoreCase)
            )
                is { } found
            && Number(found.Type) is { IsSupported: true } part
            && found.Offset >= 0
            && found.Offset <= type.Size - part.Size
            && type.Size <= 64
                ? new RawPart(found.Offset, part, type.Size)
                : null;
    }

    private sealed class Dataset(
        Hdf5File file,
        string name,
        NativeDataset dataset,
        RawPart real,
        RawPart? imaginary,
        bool reversed
    )
        : StoredArray(
            name,
            [
                .. (reversed ? dataset.Space.Dimensions.Reverse() : dataset.Space.Dimensions).Select(length =>
                    (long)length
                ),
            ],
            imaginary is not null,
            reversed
        )
    {
        /// <summary>A chunk is inflated whole, however little of it is wanted.</summary>
        public override bool SharesStorageAlong(int storedAxis) =>
            Guard(() => dataset.Layout.Class == H5DataLayoutClass.Chunked && dataset.Layout.Chunks[storedAxis] > 1);

        public override void CheckSize() =>
            file.CheckDeclaredSize(
                real.Step
                    * Math.Max(
                        Length,
                        Guard(() =>
                            dataset.Layout.Class == H5DataLayoutClass.Chunked
                                ? dataset.Layout.Chunks.Take(Shape.Length).Aggregate(1.0, (size, side) => size * side)
                                : 0
                        )
                    )
            );

        public override void ReadBox(long[] start, long[] count, Span<Complex32> destination)
        {
            var length = destination.Length;
            var box =
                start.Length == 0
                    ? null
                    : new HyperslabSelection(
                        start.Length,
                        Array.ConvertAll(start, at => (ulong)at),
                        Array.ConvertAll(count, n => (ulong)n)
                    );
            var bytes = Guard(() => Hdf5Internals.ReadStored(dataset, box, length));
            var floats = MemoryMarshal.Cast<Complex32, float>(destination);
            floats.Clear();
            real.Type.Convert(bytes.AsSpan((int)real.Offset), real.Step, length, floats);
            imaginary?.Type.Convert(bytes.AsSpan((int)imaginary.Value.Offset), real.Step, length, floats[1..]);
        }
    }
}
