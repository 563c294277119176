using System.Numerics;
using Pmri.Formats.Hdf5;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Ismrmrd;

/// <summary>Where the fields of an acquisition lie in a row of the table. They are found by name.</summary>
internal sealed class AcquisitionLayout(Hdf5Type type)
{
    private const int Short = sizeof(ushort);

    private readonly int flags = Offset(type, "head.flags", sizeof(ulong));
    private readonly int samples = Offset(type, "head.number_of_samples", Short);
    private readonly int coils = Offset(type, "head.active_channels", Short);
    private readonly int discardPre = Offset(type, "head.discard_pre", Short);
    private readonly int discardPost = Offset(type, "head.discard_post", Short);
    private readonly int centre = Offset(type, "head.center_sample", Short);
    private readonly int encoding = Offset(type, "head.encoding_space_ref", Short);
    private readonly int components = Offset(type, "head.trajectory_dimensions", Short);
    private readonly int? trigger = type.Member("head")?.Type.Member("physiology_time_stamp")
        is { Type.Size: 3 * sizeof(uint) }
        ? Offset(type, "head.physiology_time_stamp", 3 * sizeof(uint))
        : null;
    private readonly int? dwell = type.Member("head")?.Type.Member("sample_time_us") is { Type.Size: sizeof(float) }
        ? Offset(type, "head.sample_time_us", sizeof(float))
        : null;
    private readonly int user = Offset(type, "head.idx.user", 8 * Short);
    private readonly int[] vectors = Offsets(type, "head.", "position read_dir phase_dir slice_dir", 3 * sizeof(float));
    private readonly int[] counters = Offsets(
        type,
        "head.idx.",
        "kspace_encode_step_1 kspace_encode_step_2 average slice contrast phase repetition set",
        Short
    );

    private readonly Dictionary<Placement, Placement> placements = [];
    private readonly Dictionary<UInt128, int> users = [];

    public int Data { get; } = Offset(type, "data", GlobalHeap.ReferenceLength);

    public int Trajectory { get; } = Offset(type, "traj", GlobalHeap.ReferenceLength);

    /// <summary>Many writers leave it at zero.</summary>
    public double? DwellOf(ReadOnlySpan<byte> row) =>
        dwell is { } offset && MemoryMarshal.Read<float>(row[offset..]) is > 0 and < 1e6f and var time ? time : null;

    public ReadoutHead Parse(int number, ReadOnlyMemory<byte> row)
    {
        var placement = new Placement(Vector(0), Vector(1), Vector(2), Vector(3));
        placements.TryAdd(placement, placement);
        users.TryAdd(At<UInt128>(user), users.Count);
        var place = new Counters(
            Counter(0),
            Counter(1),
            Counter(2),
            Counter(3),
            Counter(4),
            Counter(5),
            Counter(6),
            Counter(7),
            users[At<UInt128>(user)]
        );
        return new(
            number,
            RoleOf(At<ulong>(flags)),
            At<ushort>(samples),
            At<ushort>(coils),
            place,
            placements[placement]
        )
        {
            DiscardPre = At<ushort>(discardPre),
            DiscardPost = At<ushort>(discardPost),
            // Many writers leave it at zero to mean the middle.
            CentreSample = At<ushort>(centre) is > 0 and var given ? given : At<ushort>(samples) / 2,
            Encoding = At<ushort>(encoding),
            TrajectoryComponents = At<ushort>(components),
            IsReversed = HasAny(At<ulong>(flags), 22),
            TicksSinceTrigger = trigger is { } stamp ? At<uint>(stamp) : 0,
        };

        T At<T>(int offset)
            where T : struct => MemoryMarshal.Read<T>(row.Span[offset..]);

        ushort Counter(int index) => At<ushort>(counters[index]);

        Vector3 Vector(int index) => At<Vector3>(vectors[index]);
    }

    private static ReadoutRole RoleOf(ulong flags) =>
        flags switch
        {
            _ when HasAny(flags, 19) => ReadoutRole.Noise,
            _ when HasAny(flags, 24) => ReadoutRole.PhaseCorrection,
            _ when HasAny(flags, 23, 26, 27, 28, 30, 31) => ReadoutRole.Auxiliary,
            _ when HasAny(flags, 20) && !HasAny(flags, 21) => ReadoutRole.Reference,
            _ when HasAny(flags, 29) => ReadoutRole.SurfaceCoil,
            _ => ReadoutRole.Image,
        };

    /// <summary>The standard's flag <c>n</c> is bit <c>n − 1</c>.</summary>
    private static bool HasAny(ulong flags, params ReadOnlySpan<int> numbers)
    {
        var wanted = 0UL;
        foreach (var number in numbers)
            wanted |= 1UL << (number - 1);
        return (flags & wanted) != 0;
    }

    private static int[] Offsets(Hdf5Type type, string prefix, string names, int size) =>
        Array.ConvertAll(names.Split(' '), name => Offset(type, prefix + name, size));

    private static int Offset(Hdf5Type type, string path, int size)
    {
        long offset = 0;
        foreach (var name in path.Split('.'))
        {
            var member = type.Member(name) ?? throw Missing();
            offset += member.Offset;
            type = member.Type;
        }

        return type.Size == size && !type.IsBigEndian && offset >= 0 ? (int)offset : throw Missing();

        InvalidInputException Missing() =>
            ReadErrors.Damaged($"its acquisitions have no field {path} of the standard's little-endian type");
    }
}
