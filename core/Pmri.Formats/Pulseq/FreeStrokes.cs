using System.Numerics;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>Makes a trajectory of a sequence whose samples lie on no grid. It may be a stack of partitions.</summary>
internal static class FreeStrokes
{
    /// <summary>Within a plane, readouts move this little across it, as a share of their move along it.</summary>
    private const float Flat = 0.002f;

    /// <summary>An axis that reaches this share of the radius has the resolution of the radius.</summary>
    private const float Round = 0.7f;

    /// <summary>Places this near, in pixels of k-space, are the same.</summary>
    private const double Same = 0.05;

    /// <param name="adcs">A sequence's, of which some are the image's.</param>
    /// <param name="fields">Its field of view along each gradient, in metres, where that is known.</param>
    /// <param name="size">The user's, which serves if the field of view is not known.</param>
    public static SequenceGeometry Arrange(List<PlayedAdc> adcs, double?[] fields, Shape? size)
    {
        List<Stroke> strokes = [.. adcs.SelectMany(Stroke.Whole)];
        var imaged = strokes.FindAll(stroke => stroke.Role == ReadoutRole.Image);
        var distinct = imaged.DistinctBy(stroke => (stroke.Adc.Path, stroke.First, stroke.Adc.Origin)).ToList();
        var moves = distinct.Aggregate(Vector3.Zero, (most, stroke) =>
            stroke.Samples.Aggregate(most, (own, place) => Vector3.Max(own, Vector3.Abs(place - stroke.Start)))
        );

        // Parallel lines move along one axis only, and z is then the likeliest across the plane.
        var slice = Enumerable.Range(0, 3).LastOrDefault(axis => moves[axis] <= Flat * moves.Length(), -1);
        if (slice < 0)
            throw SequenceGeometry.ThreeDimensional();
        var (read, phase) = (slice == 0 ? 1 : 0, slice == 2 ? 1 : 2);
        var reach = distinct
            .SelectMany(stroke => stroke.Samples)
            .Aggregate(Vector3.Zero, (most, place) =>
                Vector3.Max(
                    most,
                    new(Math.Abs(place[read]), Math.Abs(place[phase]), float.Hypot(place[read], place[phase]))
                )
            );

        var rows = Matrix(reach.X, fields[read], size?.Rows);
        var columns = Matrix(reach.Y, fields[phase], size?.Columns);
        var partitions = SequenceGeometry.NumberPartitions(imaged, slice, fields[slice], rows.Step);
        foreach (var stroke in imaged)
        {
            var (start, end) = (Key(stroke.Start), Key(stroke.End));
            var middle = Key((stroke.Adc.Place(stroke.First + (stroke.Count - 1) / 2) + stroke.Middle) / 2);
            (stroke.Track, stroke.IsReturning) = (
                (Math.Min(start, end) * 31 + middle, Math.Max(start, end)),
                end < start
            );
            stroke.EchoTime = stroke.TimeOf(
                stroke.Samples.Index().MinBy(sample => float.Hypot(sample.Item[read], sample.Item[phase])).Index
            );
        }

        var encoding = SequenceGeometry.EncodingOf(
            [rows, columns, partitions],
            [null, null, fields[slice]],
            "non-Cartesian"
        );
        return new(strokes, (read, phase, slice), encoding) { Pixel = (PixelOf(rows), PixelOf(columns)) };

        Lattice Matrix(float own, double? field, int? given)
        {
            var edge = own > Round * reach.Z ? reach.Z : own;
            if (field is { } known)
                return new(1 / known, 0, 2 * (int)Math.Clamp(Math.Ceiling(edge * known - Same), 1, 1e6));
            return given is { } length && edge > 0
                ? new(2 * edge / length, 0, length)
                : throw new InvalidInputException(
                    "it defines no FOV, so the image size does not follow from it. Give that, as in --size 256x256."
                );
        }

        long Key(Vector3 place) =>
            ((long)Math.Round(place[read] / rows.Step / Same + 0.13) << 24)
            + (long)Math.Round(place[phase] / columns.Step / Same + 0.13);

        static float PixelOf(Lattice lattice) => (float)(1 / (lattice.Step * lattice.Length));
    }
}
