using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Text.Json.Serialization;

namespace Pmri.Formats;

/// <summary>
/// An axis of the output beside the image's own two: <c>slice</c>, <c>echo</c>, <c>repetition</c> and so on.
/// </summary>
/// <param name="Name">What it counts.</param>
/// <param name="Length">Its images.</param>
public sealed record OutputAxis(string Name, int Length)
{
    /// <summary>Whether its images show different places, and not one place several times.</summary>
    internal bool IsPlace => Name is VolumeLayout.SliceAxis or VolumeLayout.SlabAxis;
}

/// <summary>
/// Where voxels lie, in the scanner's LPS millimetres: voxel (row, column, slice) is at <c>Origin + row·Row +
/// column·Column + slice·Slice</c>.
/// </summary>
/// <param name="Origin">The first voxel's centre.</param>
/// <param name="Row">From one row to the next.</param>
/// <param name="Column">From one column to the next.</param>
/// <param name="Slice">From one slice to the next.</param>
/// <param name="IsOriented">If not, only the lengths are known.</param>
public sealed record Geometry(float[] Origin, float[] Row, float[] Column, float[] Slice, bool IsOriented)
{
    /// <summary>The lengths of the three steps.</summary>
    public float[] VoxelSize => [Vector(Row).Length(), Vector(Column).Length(), Vector(Slice).Length()];

    /// <summary>Where each slice truly lies, if they form no even stack.</summary>
    internal Geometry[]? OfSlices { get; init; }

    /// <summary>Where each slab of a 3D scan lies, if there are several.</summary>
    internal Geometry[]? OfSlabs { get; init; }

    internal static Geometry Of(Vector3 origin, Vector3 row, Vector3 column, Vector3 slice, bool oriented) =>
        new(Floats(origin), Floats(row), Floats(column), Floats(slice), oriented);

    internal static Vector3 Vector(float[] values) => new(values);

    /// <summary>Of the volume that begins at this voxel.</summary>
    internal Geometry From(int row, int column, int slice) =>
        this with
        {
            Origin = Floats(At(row, column, slice)),
            OfSlices = OfSlices?[slice..].Select(own => own.From(row, column, 0)).ToArray(),
            OfSlabs = OfSlabs?.Select(own => own.From(row, column, slice)).ToArray(),
        };

    /// <summary>Changes it, and those of its slices and slabs alike.</summary>
    internal Geometry Map(Func<Geometry, Geometry> change) =>
        change(this) with
        {
            OfSlices = OfSlices?.Select(change).ToArray(),
            OfSlabs = OfSlabs?.Select(change).ToArray(),
        };

    /// <summary>Of the volume that is this slice alone.</summary>
    internal Geometry OfSlice(int slice) => OfSlices?[slice] ?? From(0, 0, slice);

    internal Vector3 At(int row, int column, int slice) =>
        Vector(Origin) + row * Vector(Row) + column * Vector(Column) + slice * Vector(Slice);

    private static float[] Floats(Vector3 v) => [v.X, v.Y, v.Z];
}

/// <summary>
/// How a scan's images stack. Image <c>i</c> counts through <see cref="Axes"/> with the last fastest; <c>slice</c> is
/// last.
/// </summary>
/// <param name="Rows">Of each image, along <c>read</c>.</param>
/// <param name="Columns">Of each image, along <c>phase</c>.</param>
/// <param name="Axes">The further axes, the slowest first.</param>
/// <param name="Geometry">Null if the file does not say.</param>
public sealed record VolumeLayout(int Rows, int Columns, IReadOnlyList<OutputAxis> Axes, Geometry? Geometry = null)
{
    internal const string SliceAxis = "slice";
    internal const string CoilAxis = "coil";
    internal const string SlabAxis = "slab";

    /// <summary>Averages that are still apart in a scan's layout are those whose magnitudes are averaged.</summary>
    internal const string AverageAxis = "average";

    /// <summary>The most images of a scan.</summary>
    public static readonly int MaxImages = 1_000_000;

    /// <summary>All images, over all axes.</summary>
    public int Images => Axes.Aggregate(1, (count, axis) => count * axis.Length);

    /// <summary>The length of the slice axis.</summary>
    public int Slices => Axes is [.., { Name: SliceAxis } slices] ? slices.Length : 1;

    /// <summary>The lengths of the further axes, then of the image's two.</summary>
    public int[] Lengths => [.. Axes.Select(axis => axis.Length), Rows, Columns];

    /// <summary>Null if it has all of the scan's slices.</summary>
    internal SliceChoice? Choice { get; init; }

    /// <summary>Null if the file does not say.</summary>
    internal Acquisition? Acquisition { get; init; }

    /// <summary>
    /// Whether its slices are the planes of a 3D scan: each is (phase, partition), at one place along read.
    /// </summary>
    internal bool IsSplit { get; init; }

    /// <summary>
    /// Of a 3D scan that is to be written in its own order: that order, as in <c>partition,phase,read</c>.
    /// </summary>
    internal string? InputOrder { get; init; }

    /// <summary>Whether the coils' shading is evened out when its images are written.</summary>
    internal bool CorrectsShading { get; init; }

    /// <summary>That of the images as they are written.</summary>
    [Experimental("PMRI_INTERNAL")]
    public VolumeLayout Averaged() => this with { Axes = [.. Axes.Where(axis => axis.Name != AverageAxis)] };

    /// <summary>The longest axis that shows one place several times; null if there is none.</summary>
    [Experimental("PMRI_INTERNAL"), JsonIgnore]
    public OutputAxis? SeriesAxis => Axes.Where(axis => !axis.IsPlace).MaxBy(axis => axis.Length);

    /// <summary>The number that an image has in the whole scan, before any slices were chosen.</summary>
    public int NumberOf(int image) =>
        Choice is null ? image : image / Slices * Choice.Of + Choice.Numbers[image % Slices];

    /// <summary>Leaves out axes of length one, and puts the slices last.</summary>
    internal static VolumeLayout Of(Shape shape, IEnumerable<OutputAxis> axes, Geometry? geometry = null)
    {
        var kept = axes.Where(axis => axis.Length != 1).OrderBy(axis => axis.Name == SliceAxis).ToList();
        return kept.Aggregate(1.0, (count, axis) => count * axis.Length) <= MaxImages
            ? new VolumeLayout(shape.Rows, shape.Columns, kept, geometry)
            : throw new InvalidInputException(
                Invariant($"it holds more than {MaxImages:N0} images, which is the limit.")
            );
    }

    /// <summary>
    /// Of a scan that is not split yet: a 3D scan's partitions stand in for slices, and its slices are slabs.
    /// </summary>
    internal static VolumeLayout OfPlanes(
        Shape shape,
        IEnumerable<OutputAxis> axes,
        int partitions,
        Geometry? geometry = null
    )
    {
        var outer = axes.Select(axis =>
            partitions > 1 && axis.Name == SliceAxis ? axis with { Name = SlabAxis } : axis
        );
        return Of(shape, [.. outer, new(SliceAxis, partitions)], geometry);
    }

    internal int LengthOf(string axis) => Axes.FirstOrDefault(own => own.Name == axis)?.Length ?? 1;

    /// <summary>Zero if there is no such axis.</summary>
    internal int PositionAlong(string axis, int image) =>
        Axes.FirstOrDefault(own => own.Name == axis) is { } found ? image / StepOf(found) % found.Length : 0;

    /// <summary>The image of <see cref="Averaged"/> that this one goes into.</summary>
    internal int AveragedImage(int image) =>
        Averaged().IndexOf(Position(image).Where((_, axis) => Axes[axis].Name != AverageAxis));

    /// <summary>With the geometry of the slab that this image is in.</summary>
    internal VolumeLayout InSlabOf(int image) =>
        Geometry?.OfSlabs is { } slabs ? this with { Geometry = slabs[PositionAlong(SlabAxis, image)] } : this;

    internal VolumeLayout WithoutPartitions(int partitions) =>
        partitions > 1 ? this with { Axes = [.. Axes.SkipLast(1)] } : this;

    /// <summary>The images that differ from this one only along an axis, with it among them.</summary>
    [Experimental("PMRI_INTERNAL")]
    public int[] Along(OutputAxis axis, int image)
    {
        var step = StepOf(axis);
        var first = image - image / step % axis.Length * step;
        return [.. Enumerable.Range(0, axis.Length).Select(position => first + position * step)];
    }

    /// <summary>
    /// A number that rises by one along each axis that shows one place several times, so that neighbours along any of
    /// them differ.
    /// </summary>
    internal int PlaceInSeries(int image) =>
        Axes.Zip(Position(image)).Where(axis => !axis.First.IsPlace).Sum(axis => axis.Second);

    /// <summary>
    /// The images of each series along <see cref="SeriesAxis"/>; none if one would not fit in memory.
    /// </summary>
    internal IEnumerable<int[]> ScoredSeries()
    {
        const long MostPixels = 1L << 27;
        if (SeriesAxis is not { } axis || (long)axis.Length * Rows * Columns > MostPixels)
            return [];
        var step = StepOf(axis);
        return Enumerable
            .Range(0, Images)
            .Where(image => image / step % axis.Length == 0)
            .Select(first => Along(axis, first));
    }

    /// <summary>A number for each slab and slice, which all its frames and echoes have.</summary>
    internal int PlaceOf(int image) =>
        IndexOf(Axes.Zip(Position(image), (axis, position) => axis.IsPlace ? position : 0));

    /// <summary>The image at this position along each axis.</summary>
    internal int IndexOf(IEnumerable<int> position) =>
        position.Zip(Axes).Aggregate(0, (index, place) => index * place.Second.Length + place.First);

    /// <summary>The position of image <paramref name="index"/> along each axis.</summary>
    public int[] Position(int index)
    {
        var position = new int[Axes.Count];
        for (var axis = Axes.Count - 1; axis >= 0; axis--)
            (index, position[axis]) = Math.DivRem(index, Axes[axis].Length);
        return position;
    }

    private int StepOf(OutputAxis axis) =>
        Axes.SkipWhile(own => own != axis).Skip(1).Aggregate(1, (count, own) => count * own.Length);
}
