using System.Text;
using Pmri.Formats.Arrays;
using Pmri.Formats.Files;

namespace Pmri.Formats.Output;

/// <summary>BART's pair of files, with each axis on the dimension that BART gives it.</summary>
internal sealed class CflWriter : VolumeWriter
{
    private readonly Stream stream;
    private readonly int[] dimensions;
    private int next;

    public CflWriter(string path, VolumeContent content, PendingFiles files)
        : base(content)
    {
        (stream, var header) = CreatePair(path, files);
        var spare = new Queue<int>([12, 6, 7, 8, 9, 15, 2, 4, 14]);
        dimensions =
        [
            .. Layout.Axes.Select(axis =>
                CflFile.Dimensions.TryGetValue(axis.Name, out var dimension) ? dimension : spare.Dequeue()
            ),
        ];
        header.Write(
            Encoding.ASCII.GetBytes(
                CflFile.Header([
                    (0, Layout.Rows),
                    (1, Layout.Columns),
                    .. dimensions.Zip(Layout.Axes.Select(axis => axis.Length)),
                ])
            )
        );
    }

    public static string[] NamesOf(string path) => [path[..^3] + "hdr", path[..^3] + "cfl"];

    /// <summary>The header comes first, since values without one could be anybody's.</summary>
    public static (Stream Data, Stream Header) CreatePair(string path, PendingFiles files)
    {
        var names = NamesOf(path);
        files.Guard.Check(names[1]);
        var header = files.Create(names[0]);
        return (files.Create(names[1]), header);
    }

    public override void Write(ReadOnlySpan<float> image)
    {
        var position = Layout.Position(next++);
        var index = Enumerable
            .Range(0, position.Length)
            .OrderByDescending(axis => dimensions[axis])
            .Aggregate(0L, (outer, axis) => outer * Layout.Axes[axis].Length + position[axis]);
        var values = IsComplex
            ? ColumnMajor(AsComplex(image))
            : Array.ConvertAll(ColumnMajor(image), value => new Complex32(value, 0));
        stream.Position = 8 * index * values.Length;
        stream.Write(MemoryMarshal.AsBytes(values.AsSpan()));
    }
}
