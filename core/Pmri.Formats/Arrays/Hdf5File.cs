using Pmri.Formats.Bytes;
using Pmri.Formats.Hdf5;

namespace Pmri.Formats.Arrays;

/// <summary>The numeric datasets of an HDF5 file, by their paths. MATLAB 7.3 stores its axes reversed.</summary>
internal sealed class Hdf5File(string path, bool isMatlab) : ArrayFile(path, isMatlab ? "MATLAB 7.3" : "HDF5")
{
    private const int LargestElement = 64;

    public long Length { get; private set; }

    public Hdf5Tree Tree { get; private set; } = null!;

    public void List(Hdf5Source source)
    {
        Length = source.FileLength;
        Tree = new Hdf5Tree(source);
        ForeignFormats.Refuse(Tree);
        foreach (var (name, link) in Tree.ExternalLinks)
            Skip(
                name,
                $"is an external link to {Text.Excerpt(link.Path!)} in {Text.Excerpt(link.File!)}. Name that "
                    + "file instead"
            );

        var sparse = Tree.Groups.FindAll(group =>
            isMatlab && group.Length > 0 && Tree.Datasets.ContainsKey(group + "jc")
        );
        sparse.ForEach(group => Skip(NameOf(group[..^1]), MatFile.SparseAdvice));
        foreach (var (path, dataset) in Tree.Datasets)
        {
            if (!sparse.Exists(group => path.StartsWith(group, StringComparison.Ordinal)))
                List(NameOf(path), dataset, source.Bytes);
        }
    }

    /// <summary>The parts of a complex number are found by name, never by position.</summary>
    private static (RawPart Real, RawPart? Imaginary)? Parts(Hdf5Type type)
    {
        if (type.Number is { } number)
            return (new RawPart(0, number, number.Size), null);
        return Part("r", "re", "real") is { } real && Part("i", "im", "imag") is { } imaginary
            ? (real, imaginary)
            : null;

        RawPart? Part(params string[] names) =>
            type.Size <= LargestElement && type.Member(names) is { Type.Number: { } part } member
                ? new RawPart(member.Offset, part, (int)type.Size)
                : null;
    }

    private string NameOf(string path) => isMatlab ? path.Replace('/', '.') : path;

    private void List(string name, Hdf5Dataset dataset, ByteSource bytes)
    {
        if (Parts(dataset.Type) is not { } parts)
        {
            if (isMatlab && dataset.Type.Class == TypeClass.Reference)
                Skip(name, MatFile.CellAdvice);
            else if (
                dataset.Type.Class is TypeClass.Float or TypeClass.Integer or TypeClass.Complex
                || dataset.Type.Members.Count == 2
            )
                Skip(name, "has an element type that is not a plain real or complex number. Save it as complex64");
            return;
        }

        long[] shape = isMatlab ? [.. dataset.Space.Shape.Reverse()] : dataset.Space.Shape;
        if (dataset.Obstacle is { } obstacle)
            Skip(name, obstacle);
        else if (dataset.IsContiguous)
            Add(new RawArray(name, shape, parts.Imaginary is not null, isMatlab, Locate));
        else
            Add(new BoxedArray(name, shape, dataset, parts.Real, parts.Imaginary, isMatlab));

        RawContents Locate() =>
            new(bytes, Placed(parts.Real), parts.Imaginary is { } imaginary ? Placed(imaginary) : null);

        RawPart Placed(RawPart part) => part with { Offset = dataset.Locate() + part.Offset };
    }

    private sealed class BoxedArray(
        string name,
        long[] shape,
        Hdf5Dataset dataset,
        RawPart real,
        RawPart? imaginary,
        bool reversed
    ) : StoredArray(name, shape, imaginary is not null, reversed)
    {
        /// <summary>A chunk is inflated whole, however little of it is wanted.</summary>
        public override bool SharesStorageAlong(int storedAxis) => dataset.ChunkSide(storedAxis) > 1;

        public override void CheckSize() => dataset.CheckSize();

        public override void ReadBox(long[] start, long[] count, Span<Complex32> destination)
        {
            var bytes = dataset.Read(start, count);
            var floats = MemoryMarshal.Cast<Complex32, float>(destination);
            floats.Clear();
            Note(real.Type.Convert(bytes.AsSpan((int)real.Offset), real.Step, destination.Length, floats));
            if (imaginary is { } part)
                Note(part.Type.Convert(bytes.AsSpan((int)part.Offset), real.Step, destination.Length, floats[1..]));
        }
    }
}
