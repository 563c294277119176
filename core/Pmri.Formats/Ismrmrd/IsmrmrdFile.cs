using Pmri.Formats.Arrays;
using Pmri.Formats.Hdf5;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Ismrmrd;

/// <summary>An ISMRMRD group: its header, the heads of all acquisitions, and samples when they are asked for.</summary>
internal sealed class IsmrmrdFile : IReadoutFile
{
    private const int MaxRows = 20_000_000;
    private const int BytesAtOnce = 8 << 20;

    private readonly GlobalHeap heap;
    private readonly List<ReadoutHead> heads = [];

    // For each row, where in the heap its samples and then its trajectory lie.
    private readonly byte[] references;
    private readonly Dictionary<ReadoutRole, double?> dwells = [];

    private IsmrmrdFile(Hdf5File file, string group, ScanContext context)
    {
        heap = file.Tree.Heap;
        Protocol = IsmrmrdHeader.Parse(file.Tree.ReadText(group + "xml"), context);
        var table = file.Tree.Readable(group + "data");
        var rows = CountRows(table, file.Length);
        var layout = new AcquisitionLayout(table.Type);
        var size = (int)table.Type.Size;
        references = new byte[2 * GlobalHeap.ReferenceLength * rows];
        while (heads.Count < rows)
        {
            var bytes = table.Read([heads.Count], [Math.Min(BytesAtOnce / size, rows - heads.Count)]);
            for (var start = 0; start < bytes.Length; start += size)
            {
                bytes.AsMemory(start + layout.Data, GlobalHeap.ReferenceLength).CopyTo(Reference(heads.Count, 0));
                bytes.AsMemory(start + layout.Trajectory, GlobalHeap.ReferenceLength).CopyTo(Reference(heads.Count, 1));
                heads.Add(layout.Parse(heads.Count, bytes.AsMemory(start, size)));
                dwells.TryAdd(heads[^1].Role, layout.DwellOf(bytes.AsSpan(start, size)));
            }
        }

        // Checked before any grid is sized by these headers.
        if (heads.Sum(head => 8.0 * head.Samples * head.Coils) > file.Length)
            throw ReadErrors.Damaged("its acquisitions declare more samples than it could hold");
    }

    public Protocol Protocol { get; }

    public IReadOnlyList<ReadoutHead> Heads => heads;

    /// <summary>The group that is meant; null if the file has none, or the variable names something else.</summary>
    public static IsmrmrdFile? Find(ArrayFile file, string? variable, ScanContext context)
    {
        if (file is not Hdf5File { Tree: var tree } hdf5)
            return null;
        var groups = tree.Groups.FindAll(group =>
            tree.Datasets.ContainsKey(group + "xml") && tree.Datasets.ContainsKey(group + "data")
        );
        groups.RemoveAll(group => variable is not null && group.Trim('/') != variable.Trim('/'));
        if (groups.Count > 1)
        {
            var names = string.Join(", ", groups.Take(8).Select(group => Text.Excerpt(group.Trim('/'))));
            throw new InvalidInputException(
                $"it holds {groups.Count} ISMRMRD datasets: {names}. Choose one with --variable."
            );
        }

        return groups is [var only] ? new(hdf5, only, context) : null;
    }

    public Complex32[] ReadSamples(ReadoutHead head)
    {
        var floats = heap.Read<float>(Reference(head.Row, 0));
        return floats.Length == 2L * head.Samples * head.Coils
            ? MemoryMarshal.Cast<float, Complex32>(floats).ToArray()
            : throw Short(head);
    }

    public double? DwellOf(ReadoutHead head) => dwells.GetValueOrDefault(head.Role);

    public float[] ReadTrajectory(ReadoutHead head)
    {
        var floats = heap.Read<float>(Reference(head.Row, 1));
        return floats.Length >= (long)head.Samples * head.TrajectoryComponents ? floats : throw Short(head);
    }

    private static InvalidInputException Short(ReadoutHead head) =>
        ReadErrors.Damaged(Invariant($"acquisition {head.Row} does not hold the samples its header declares"));

    private static int CountRows(Hdf5Dataset table, long fileLength)
    {
        if (table is not { Space.Shape: [var rows], Type.Size: >= 64 and <= 4096 })
            throw ReadErrors.Damaged("its acquisitions are not a list of ISMRMRD's");
        if (rows > MaxRows)
            throw new InvalidInputException(
                Invariant($"it holds more than {MaxRows:N0} acquisitions, which is the limit.")
            );

        // Samples are never compressed, and an acquisition's take a heap object of at least 24 bytes.
        return rows <= fileLength / 24
            ? (int)rows
            : throw ReadErrors.Damaged("it declares more acquisitions than it could hold");
    }

    private Memory<byte> Reference(int row, int which) =>
        references.AsMemory((2 * row + which) * GlobalHeap.ReferenceLength, GlobalHeap.ReferenceLength);
}
