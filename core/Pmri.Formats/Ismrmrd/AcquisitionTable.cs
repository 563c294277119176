using System.Numerics;
using Pmri.Formats.Arrays;
using PureHDF;
using PureHDF.Selections;

namespace Pmri.Formats.Ismrmrd;

/// <summary>The header of one readout. ISMRMRD's flag <c>n</c> is bit <c>n − 1</c>.</summary>
internal sealed record AcquisitionHead(
    int Row,
    ulong Flags,
    ushort Samples,
    ushort Coils,
    ushort DiscardPre,
    ushort DiscardPost,
    ushort CentreSample,
    ushort Space,
    ushort TrajectoryComponents,
    Counters Counters,
    Placement Placement
)
{
    public bool IsNoise => Has(19);

    public bool IsCalibrationOnly => Has(20) && !Has(21);

    public bool IsReversed => Has(22);

    /// <summary>
    /// Navigators, phase correction, feedback, dummy scans and phase stabilisation. Flag 29 alone drops nothing.
    /// </summary>
    public bool IsAuxiliary => Has(23) || Has(24) || Has(26) || Has(27) || Has(28) || Has(30) || Has(31);

    /// <summary>Where in the file's heap its samples and its trajectory lie.</summary>
    public (UInt128 Samples, UInt128 Trajectory) Heap { get; init; }

    private bool Has(int flag) => (Flags >> (flag - 1) & 1) != 0;
}

internal readonly record struct Counters(
    ushort Line,
    ushort Partition,
    ushort Average,
    ushort Slice,
    ushort Contrast,
    ushort Phase,
    ushort Repetition,
    ushort Set
);

/// <summary>The centre of a slice and its three directions, in LPS millimetres.</summary>
internal sealed record Placement(Vector3 Position, Vector3 Read, Vector3 Phase, Vector3 Slice);

/// <summary>
/// The <c>data</c> table of an ISMRMRD group: all headers in bulk, and samples when they are asked for. Fields are
/// found by name.
/// </summary>
internal sealed class AcquisitionTable
{
    private const int MaxRows = 20_000_000;
    private const int BytesAtOnce = 8 << 20;
    private readonly Hdf5Heap heap;

    public AcquisitionTable(Hdf5File file, IH5Dataset table)
    {
        heap = file.Heap;
        var (rows, type) = Hdf5File.Guard(() =>
            (
                table.Space.Dimensions is [var length]
                    ? length
                    : throw ReadErrors.Damaged("its acquisitions are not a list"),
                table.Type
            )
        );
        if (type.Size is < 64 or > 4096)
            throw ReadErrors.Damaged("its acquisitions are not ISMRMRD's");
        if (rows > MaxRows)
        {
            throw new InvalidInputException(
                Invariant($"it holds more than {MaxRows:N0} acquisitions, which is the limit.")
            );
        }

        // Samples are never compressed, and an acquisition's take a heap object of at least 24 bytes.
        if (rows > (ulong)file.Length / 24)
            throw ReadErrors.Damaged("it declares more acquisitions than it could hold");
        int[] Offsets(int size, string prefix, string names) =>
            Hdf5File.Guard(() =>
                Array.ConvertAll(names.Split(' '), name => Offset(type, (prefix + name).Split('.'), size))
            );
        var flags = Offsets(8, "head.", "flags")[0];
        var heaps = Offsets(Hdf5Heap.ReferenceLength, "", "data traj");
        var places = Offsets(12, "head.", "position read_dir phase_dir slice_dir");
        var sizes = Offsets(
            2,
            "head.",
            "number_of_samples active_channels discard_pre discard_post center_sample "
                + "encoding_space_ref trajectory_dimensions"
        );
        var counters = Offsets(
            2,
            "head.idx.",
            "kspace_encode_step_1 kspace_encode_step_2 average slice contrast phase repetition set"
        );

        var placements = new Dictionary<Placement, Placement>();
        while (Heads.Count < (int)rows)
        {
            var first = (ulong)Heads.Count;
            var count = Math.Min((ulong)(BytesAtOnce / type.Size), rows - (ulong)Heads.Count);
            var bytes = Hdf5File.Guard(() =>
                Hdf5Internals.ReadStored(table, new HyperslabSelection(first, count), (long)count)
            );
            for (var start = 0; start < bytes.Length; start += type.Size)
            {
                T At<T>(int offset)
                    where T : struct => MemoryMarshal.Read<T>(bytes.AsSpan(start + offset));
                ushort Size(int i) => At<ushort>(sizes[i]);
                ushort Counter(int i) => At<ushort>(counters[i]);
                var placement = new Placement(
                    At<Vector3>(places[0]),
                    At<Vector3>(places[1]),
                    At<Vector3>(places[2]),
                    At<Vector3>(places[3])
                );
                placements.TryAdd(placement, placement);
                Heads.Add(
                    new(
                        Heads.Count,
                        At<ulong>(flags),
                        Size(0),
                        Size(1),
                        Size(2),
                        Size(3),
                        Size(4),
                        Size(5),
                        Size(6),
                        new(
                            Counter(0),
                            Counter(1),
                            Counter(2),
                            Counter(3),
                            Counter(4),
                            Counter(5),
                            Counter(6),
                            Counter(7)
                        ),
                        placements[placement]
                    )
                    {
                        Heap = (At<UInt128>(heaps[0]), At<UInt128>(heaps[1])),
                    }
                );
            }
        }

        // Checked before any grid is sized by these headers.
        if (Heads.Sum(head => 8.0 * head.Samples * head.Coils) > file.Length)
            throw ReadErrors.Damaged("its acquisitions declare more samples than it could hold");
    }

    public List<AcquisitionHead> Heads { get; } = [];

    /// <summary>The samples (<c>[coil][sample]</c>) and the trajectory of each acquisition.</summary>
    public IEnumerable<(AcquisitionHead Head, Complex32[] Samples, float[] Trajectory)> Read(
        IEnumerable<AcquisitionHead> heads
    ) =>
        heads.Select(head =>
        {
            var data = Floats(head.Heap.Samples);
            var trajectory = head.TrajectoryComponents == 0 ? [] : Floats(head.Heap.Trajectory);
            return
                data.Length == 2L * head.Samples * head.Coils
                && trajectory.Length >= (long)head.Samples * head.TrajectoryComponents
                ? (head, MemoryMarshal.Cast<float, Complex32>(data).ToArray(), trajectory)
                : throw ReadErrors.Damaged(
                    Invariant($"acquisition {head.Row} does not hold the samples its header declares")
                );
        });

    private static int Offset(IH5DataType type, string[] path, int size)
    {
        var member =
            type.Class == H5DataTypeClass.Compound
                ? type.Compound.Members.FirstOrDefault(member => member.Name == path[0])
                : null;
        if (
            member is null
            || member.Offset < 0
            || (long)member.Offset + member.Type.Size > type.Size
            || path.Length == 1 && (member.Type.Size != size || Hdf5Internals.IsBigEndian(member.Type))
        )
        {
            throw ReadErrors.Damaged($"its acquisitions have no field {path[0]} of the standard's little-endian type");
        }
        return member.Offset + (path.Length == 1 ? 0 : Offset(member.Type, path[1..], size));
    }

    private float[] Floats(UInt128 reference) =>
        heap.Read<float>(MemoryMarshal.AsBytes(new ReadOnlySpan<UInt128>(in reference)));
}
