using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;
using Pmri.Reconstruction.Joint;

namespace Pmri.Formats.Stages;

/// <summary>Attaches to each image of a series its row of the user's temporal basis.</summary>
internal sealed class GivenBasis : ISliceSource
{
    private readonly ISliceSource source;
    private readonly Complex32[][] rows;
    private readonly int place;

    public GivenBasis(ISliceSource source, StoredArray array, ScanContext context)
    {
        this.source = source;
        var series = Layout.Axes.Where(axis => !axis.IsPlace).ToList();
        var readings = array.LongAxes.Length > 2 ? [] : array.LongAxes;
        var (images, axis) = readings
            .Select(own => (own, series.FindLast(axis => axis.Length == array.Shape[own])))
            .FirstOrDefault(reading => reading.Item2 is not null);
        Axis = axis?.Name ?? throw Misfit(array, series);
        var vectors = array.Length / axis.Length;
        if (vectors > TemporalBasis.MaxVectors)
        {
            throw new InvalidInputException(
                Invariant(
                    $"--basis has {vectors:N0} vectors, and the limit is {TemporalBasis.MaxVectors}. "
                        + $"Keep the first few."
                )
            );
        }

        var values = new BlockReader(array, [images, .. array.LongAxes.Except([images])], []).Read(0);
        if (!Array.TrueForAll(values, value => double.IsFinite(value.SquaredMagnitude())))
            throw new InvalidInputException("--basis holds values that are NaN or infinite.");
        rows = TemporalBasis.Orthonormal([.. values.Chunk((int)vectors)]);
        place = Layout.Axes.ToList().IndexOf(axis);
        context.Found.Add($"A temporal basis, {array}.");
        context.Assume(
            $"The series along {Axis} is confined to a basis of {Text.Count(rows[0].Length, "independent vector")}."
        );
    }

    /// <summary>The one that has as many images as the basis.</summary>
    public string Axis { get; }

    public VolumeLayout Layout => source.Layout;

    public KSpaceSlice Read(int index) => source.Read(index) with { Basis = rows[Layout.Position(index)[place]] };

    private static InvalidInputException Misfit(StoredArray array, List<OutputAxis> series) =>
        new(
            series.Count == 0
                ? "--basis needs a series, and the scan has no axis such as frame or echo. Name one with --axes."
                : $"--basis is {array.ShapeText}. It must be (image, vector), with a row for each of "
                    + $"{string.Join(" or ", series.Select(axis => Invariant($"{axis.Name} {axis.Length}")))}."
        );
}
