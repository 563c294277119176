using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Corrections;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Saving;

/// <summary>
/// A volume's arrays as they are written: with the magnitudes of averages averaged, and the shading evened out. Those
/// steps span the results of several tasks.
/// </summary>
/// <param name="stored">The layout of the results.</param>
/// <param name="readSlice">Fetches one.</param>
internal sealed class FinishedImages(VolumeLayout stored, Func<int, Task<SliceImage>> readSlice)
{
    private readonly ILookup<int, int> averages = Enumerable.Range(0, stored.Images).ToLookup(stored.AveragedImage);
    private readonly Dictionary<int, Task<Shading>> shadings = [];

    public VolumeLayout Layout { get; } = stored.Averaged();

    /// <summary>Of each result that has been read.</summary>
    public string?[] Verdicts { get; } = new string?[stored.Images];

    public Scores[] Scores { get; } = new Scores[stored.Images];

    /// <summary>Refuses the arrays that a mean of magnitudes does not have.</summary>
    public static void Check(VolumeLayout stored, IEnumerable<string> arrays)
    {
        if (
            stored.LengthOf(VolumeLayout.AverageAxis) > 1
            && arrays.Except([ArrayKind.Image.Name]).FirstOrDefault() is { } other
        )
            throw new InvalidInputException(
                $"With --averages magnitude there is only the image, and no {other}. Give --averages aligned or "
                    + $"separate."
            );
    }

    /// <summary>One thread calls it, and need not wait for the last call.</summary>
    public async Task<IReadOnlyDictionary<string, ResultArray>> ReadAsync(int image)
    {
        var shading = Layout.CorrectsShading ? ShadingOf(image) : null;
        var arrays = await AveragedAsync(image);
        if (shading is null)
            return arrays;
        var (plane, planes) = Layout.IsSplit ? (image % Layout.Slices, Layout.Slices) : (0, 1);
        var gains = (await shading).Gains(plane, planes, new(Layout.Rows, Layout.Columns));
        return arrays.ToDictionary(array => array.Key, array => Evened(array.Value, gains));
    }

    private static ResultArray Evened(ResultArray array, float[] gains)
    {
        if (array.Kind != ArrayKind.Image && array.Kind != ArrayKind.Complex && array.Kind != ArrayKind.Noise)
            return array;
        var parts = array.Kind.IsComplex ? 2 : 1;
        return new(array.Kind, array.Shape, [.. array.Values.ToArray().Select((value, i) => value * gains[i / parts])]);
    }

    private async Task<IReadOnlyDictionary<string, ResultArray>> AveragedAsync(int image)
    {
        List<SliceImage> results = [];
        foreach (var average in averages[image])
        {
            results.Add(await readSlice(average));
            (Verdicts[average], Scores[average]) = (results[^1].Verdict, results[^1].Scores);
        }

        if (results is [var only])
            return only.Arrays;
        var mean = Enumerable
            .Range(0, results[0].Pixels.Length)
            .Select(i => results.Average(own => own.Pixels.Span[i]));
        return new SliceImage(new(Layout.Rows, Layout.Columns), [.. mean]).Arrays;
    }

    /// <summary>
    /// That of the first echo or frame serves all, so that their ratios stay. The planes of a 3D scan have one
    /// together.
    /// </summary>
    private Task<Shading> ShadingOf(int image)
    {
        var planes = Layout.IsSplit ? Layout.Slices : 1;
        var first = Layout.PlaceOf(image) / planes * planes;
        if (!shadings.TryGetValue(first, out var shading))
            shadings[first] = shading = EstimateAsync(first, planes);
        return shading;
    }

    private async Task<Shading> EstimateAsync(int first, int planes)
    {
        var count = Math.Min(planes, Shading.MostCells / 2);
        List<float[]> images = [];
        for (var i = 0; i < count; i++)
            images.Add(
                (await AveragedAsync(first + (2 * i + 1) * planes / (2 * count)))[ArrayKind.Image.Name].Values.ToArray()
            );
        return Shading.Of(images, new Shape(Layout.Rows, Layout.Columns));
    }
}
