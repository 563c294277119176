using System.Numerics;
using Pmri.Formats.Arrays;
using PureHDF;
using PureHDF.Selections;

namespace Pmri.Formats.Ismrmrd;

/// <summary>The header of one readout. ISMRMRD's flag <c>n</c> is bit <c>n − 1</c>.</summary>
internal sealed record AcquisitionHead(int Row, ulong Flags, int Samples, int Coils, int DiscardPre, int DiscardPost, int CentreSample, int Space, int TrajectoryComponents, Counters Counters, Placement Placement)
{
    public bool IsNoise => Has(19);

    public bool IsCalibrationOnly => Has(20) && !Has(21);

    public bool IsReversed => Has(22);

    /// <summary>Navigators, phase correction, feedback, dummy scans and phase stabilisation. Flag 29 alone drops nothing.</summary>
    public bool IsAuxiliary => Has(23) || Has(24) || Has(26) || Has(27) || Has(28) || Has(30) || Has(31);

    private bool Has(int flag) => (Flags >> (flag - 1) & 1) != 0;
}

internal readonly record struct Counters(ushort Line, ushort Partition, ushort Average, ushort Slice, ushort Contrast, ushort Phase, ushort Repetition, ushort Set);

/// <summary>The centre of a slice and its three directions, in LPS millimetres.</summary>
internal sealed record Placement(Vector3 Position, Vector3 Read, Vector3 Phase, Vector3 Slice);

/// <summary>The <c>data</c> table of an ISMRMRD group: all headers at once, and samples for the rows that are asked for.</summary>
internal sealed class AcquisitionTable
{
    private const int MaxRows = 20_000_000;
    private const int RowsAtOnce = 256;
    private readonly IH5Dataset table;

    public AcquisitionTable(Hdf5File file, IH5Dataset table)
    {
        this.table = table;
        var rows = table.Space.Dimensions is [var length] ? length : throw ReadErrors.Damaged("its acquisitions are not a list");
        file.CheckDeclaredSize(rows * 340.0 * 100);
        if (rows > MaxRows)
            throw new InvalidInputException(Invariant($"it holds more than {MaxRows:N0} acquisitions, which is the limit."));
        var placements = new Dictionary<Placement, Placement>();
        for (var first = 0; first < (int)rows; first += RowsAtOnce)
        {
            foreach (var row in Read<HeadRow>(first, Math.Min(RowsAtOnce, (int)rows - first)))
            {
                var (head, index) = (row.head, row.head.idx);
                var placement = Hdf5File.Guard(() => new Placement(new(head.position), new(head.read_dir), new(head.phase_dir), new(head.slice_dir)));
                placements.TryAdd(placement, placement);
                Heads.Add(new(
                    Heads.Count, head.flags, head.number_of_samples, head.active_channels, head.discard_pre, head.discard_post, head.center_sample, head.encoding_space_ref, head.trajectory_dimensions,
                    new(index.kspace_encode_step_1, index.kspace_encode_step_2, index.average, index.slice, index.contrast, index.phase, index.repetition, index.set), placements[placement]));
            }
        }
    }

    public List<AcquisitionHead> Heads { get; } = [];

    /// <summary>The samples (<c>[coil][sample]</c>) and trajectory of each of these ascending rows. Neighbouring rows are read together.</summary>
    public IEnumerable<(AcquisitionHead Head, Complex32[] Samples, float[] Trajectory)> Read(IReadOnlyList<AcquisitionHead> heads)
    {
        for (int first = 0, count; first < heads.Count; first += count)
        {
            for (count = 1; count < RowsAtOnce && first + count < heads.Count && heads[first + count].Row == heads[first].Row + count;)
                count++;
            var rows = Read<DataRow>(heads[first].Row, count);
            for (var i = 0; i < count; i++)
            {
                var (head, data, trajectory) = (heads[first + i], rows[i].data ?? [], rows[i].traj ?? []);
                if (data.Length != 2L * head.Samples * head.Coils || trajectory.Length < head.Samples * head.TrajectoryComponents)
                    throw ReadErrors.Damaged(Invariant($"acquisition {head.Row} does not hold the samples its header declares"));
                yield return (head, MemoryMarshal.Cast<float, Complex32>(data).ToArray(), trajectory);
            }
        }
    }

    private T[] Read<T>(int first, int count) => Hdf5File.Guard(() => table.Read<T[]>(fileSelection: new HyperslabSelection((ulong)first, (ulong)count), memoryDims: [(ulong)count]));

    // PureHDF fills these by their names, as long as each struct has an array in it; otherwise it copies bytes blindly.
#pragma warning disable CS0649
    private struct HeadRow
    {
        public StoredHead head;
    }

    private struct DataRow
    {
        public float[]? traj;
        public float[]? data;
    }

    private struct StoredHead
    {
        public ulong flags;
        public ushort number_of_samples, active_channels, discard_pre, discard_post, center_sample, encoding_space_ref, trajectory_dimensions;
        public float[] position, read_dir, phase_dir, slice_dir;
        public StoredCounters idx;
    }

    private struct StoredCounters
    {
        public ushort kspace_encode_step_1, kspace_encode_step_2, average, slice, contrast, phase, repetition, set;
        public ushort[] user;
    }
#pragma warning restore CS0649
}
