using System.Text.Json;
using Pmri.Client.Rivals;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Reports.Pictures;

namespace Pmri.Reports.Page;

/// <summary>The pictures and numbers of one slice in the viewer.</summary>
internal sealed class ReportSlice
{
    private const float StepOfMaps = 0.02f;

    private readonly Dictionary<string, PackedPicture> pictures = [];
    private readonly Dictionary<int, Scores> scores = [];
    private readonly Dictionary<int, Convergence> curves = [];
    private readonly List<int> doubted = [];
    private readonly int side;
    private readonly int levels;
    private readonly int reduction;
    private readonly ImageCaption caption;
    private readonly float white;
    private ShownSlice? source;

    /// <param name="slice">Its source, which is let go when the report has what it wants of it.</param>
    /// <param name="side">The most pixels along either axis.</param>
    /// <param name="levels">Between black and the usual white.</param>
    public ReportSlice(ShownSlice slice, int side, int levels)
    {
        (source, this.side, this.levels) = (slice, side, levels);
        (Dataset, Index) = (slice.Dataset, slice.Index);
        reduction = Reduction(slice.Shape, side);
        caption = slice.Caption;
        white = slice.White;
        Pixels = Math.Min(side * side, slice.Shape.Pixels);
        if (slice.Reference is { } reference)
            pictures["reference"] = Pack(reference);
    }

    public int Dataset { get; }

    public int Index { get; }

    public int Pixels { get; }

    public long Bytes =>
        pictures.Values.Sum(picture => (long)picture.Bytes.Length) + 200 * scores.Count + 500 * curves.Count;

    public void AddSampling(int number, Undersampling sampling)
    {
        if (pictures.ContainsKey(Invariant($"zero/{number}")))
            return;
        var grid = source!.KSpace.Shape;
        pictures[Invariant($"zero/{number}")] = Pack(source.ZeroFilledImage(sampling));
        pictures[Invariant($"mask/{number}")] = PackedPicture.Of(
            Preview.Sampling(source.KSpace.Undersample(sampling)),
            grid,
            Reduction(grid, 2 * side),
            0.25f
        );
    }

    public async Task AddAsync(PointResult point, bool withDetails, CancellationToken cancellation)
    {
        var image = await source!.ResultAsync(point, cancellation);
        pictures[Invariant($"result/{point.Point}")] = Pack(source.Comparable(image.Pixels.Span));
        scores[point.Point] = image.Scores;
        if (image.Verdict is not null)
            doubted.Add(point.Point);
        if (!withDetails)
            return;
        curves[point.Point] = image.Convergence;
        AddMaps(point, image);
    }

    public void Add(Rival rival, int id)
    {
        pictures[Invariant($"result/{id}")] = Pack(source!.ImageOf(rival));
        scores[id] = rival.Volumes[Dataset].Slices[Index];
    }

    public void AddMaps(PointResult point, SliceImage image)
    {
        var phase = image.Arrays.GetValueOrDefault(ArrayKind.Phase.Name)?.Values.ToArray()
            ?? image
                .Arrays.GetValueOrDefault(ArrayKind.Complex.Name)
                ?.ComplexValues.ToArray()
                .Select(value => MathF.Atan2(value.Im, value.Re))
                .ToArray();
        if (phase is not null)
            pictures[Invariant($"phase/{point.Point}")] = PackedPicture.Of(phase, source!.Shape, reduction, StepOfMaps);
        foreach (var name in new[] { ArrayKind.GFactor.Name, ArrayKind.PointSpread.Name })
        {
            if (point.Settings.Method.NeedsReplicas(name) && image.Arrays.TryGetValue(name, out var map))
                pictures[Invariant($"{name}/{point.Point}")] = PackedPicture.Of(
                    map.Values.ToArray(),
                    map.Shape,
                    reduction,
                    StepOfMaps
                );
        }
    }

    public void Close() => source = null;

    public void Write(Utf8JsonWriter json)
    {
        json.WriteString("label", caption.Label);
        json.WriteString("place", caption.Place);
        json.WriteString("axis", caption.Axis);
        json.WriteArray("doubted", doubted, json.WriteNumberValue);
        json.WriteNumber("scan", Dataset);
        json.WriteNumber("white", white);
        json.WriteNumber("reduction", reduction);
        json.WriteEach("pictures", pictures, picture => picture.Write(json));
        json.WriteEach("scores", scores, own => json.WriteMeasures(measure => ReportNumbers.Rounded(measure.Of(own))));
        json.WriteEach("curves", curves, curve =>
        {
            json.WriteArray("iterations", curve.Iterations, json.WriteNumberValue);
            json.WriteArray("residuals", curve.Residuals, residual =>
                json.WriteRawValue(ReportNumbers.Cell(residual, digits: 3))
            );
        });
    }

    private static int Reduction(Shape shape, int most) => (Math.Max(shape.Rows, shape.Columns) + most - 1) / most;

    private PackedPicture Pack(float[] image) => PackedPicture.Of(image, source!.Shape, reduction, white / levels);
}
