using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>The readouts of a sequence, and the space that they encode.</summary>
/// <param name="Strokes">In the order of acquisition, with their lines and partitions numbered.</param>
/// <param name="Axes">
/// The gradient that the image's read, phase and slice axis each is: 0 for x, 1 for y, 2 for z.
/// </param>
/// <param name="Encoding">Its depth is not known unless there are partitions.</param>
internal sealed record SequenceGeometry(
    List<Stroke> Strokes,
    (int Read, int Phase, int Slice) Axes,
    ScanEncoding Encoding
)
{
    /// <summary>Of a non-Cartesian scan: from cycles a metre to cycles a pixel, along the image's two axes.</summary>
    public (float Read, float Phase) Pixel { get; init; }

    /// <summary>Of EPI, in milliseconds.</summary>
    public double? EchoSpacing { get; init; }

    public static InvalidInputException ThreeDimensional() =>
        new("its trajectory is three-dimensional, which is not supported. Reconstruct it with BART.");

    /// <summary>
    /// Numbers the strokes' partitions. A slice's own gradients leave it a little off zero, and all strokes alike.
    /// </summary>
    /// <param name="strokes">Those of the image and the reference scan.</param>
    /// <param name="axis">Across the image's plane.</param>
    /// <param name="field">Along it, in metres, if that is known.</param>
    /// <param name="cell">A step of k-space within the plane.</param>
    /// <returns>Null if there is one partition.</returns>
    public static Lattice? NumberPartitions(List<Stroke> strokes, int axis, double? field, double cell)
    {
        if (!Varies(strokes, axis, field, cell))
            return null;
        var places = strokes.ToLookup(stroke => stroke.Role == ReadoutRole.Image, stroke => stroke.Middle[axis]);
        var lattice = Lattice.Through(places[true], places[false], field) ?? throw ThreeDimensional();
        Number(strokes, axis, lattice, (counters, partition) => counters with { Partition = partition });
        return lattice;
    }

    public static bool Varies(List<Stroke> strokes, int axis, double? field, double cell)
    {
        var places = strokes
            .Where(stroke => stroke.Role == ReadoutRole.Image)
            .Select(stroke => stroke.Middle[axis])
            .ToList();
        return places.Max() - places.Min() > 0.5 * (1 / field ?? cell);
    }

    /// <summary>Sets one counter from each stroke's place. A stroke past the matrix is left out.</summary>
    public static void Number(List<Stroke> strokes, int axis, Lattice lattice, Func<Counters, ushort, Counters> with)
    {
        KSpaceSlice.CheckSize(1, lattice.Length, 1);
        var wraps = strokes.Exists(stroke => lattice.Index(stroke.Middle[axis]) < -0.4 * lattice.Length);
        foreach (var stroke in strokes)
        {
            var counter = lattice.Counter(stroke.Middle[axis], wraps);
            stroke.Counters = with(stroke.Counters, (ushort)Math.Max(0, counter));
            stroke.Role = counter < 0 ? ReadoutRole.Auxiliary : stroke.Role;
        }
    }

    /// <summary>The matrices of these lattices, of which no more than the defined field of view is shown.</summary>
    public static ScanEncoding EncodingOf(Lattice?[] lattices, double?[] fields, string trajectory)
    {
        var encoded = lattices
            .Select(lattice => (Length: lattice?.Length ?? 1, Field: lattice?.FieldOfView ?? 0))
            .ToList();
        var shown = encoded.Zip(fields, (own, field) =>
        {
            var length =
                field is { } defined && 1000 * defined < 0.9999 * own.Field
                    ? Math.Max(1, (int)Math.Round(1000 * defined / own.Field * own.Length))
                    : own.Length;
            return (length, own.Field * length / own.Length);
        });
        return new(Space(encoded), Space([.. shown]), encoded[1].Length / 2, encoded[2].Length / 2, trajectory);

        static EncodingSpace Space(List<(int Length, float Field)> axes) =>
            new(axes[0].Length, axes[1].Length, axes[2].Length, axes[0].Field, axes[1].Field, axes[2].Field);
    }
}
