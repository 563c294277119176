using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary><c>A = MF</c>. Its normal operator and the finite differences are both diagonal in k-space.</summary>
internal sealed class CartesianEncoding(CartesianSampling sampling, CartesianSampling? extent = null)
    : Encoding(sampling)
{
    private readonly CentredFourier fourier = new(sampling.Shape);
    private readonly bool[] mask = sampling.Mask();
    private Convolution? missing;

    public override float Weight(int sample) => 1;

    internal override void Forward(ImageView image, Span<Complex32> samples) =>
        fourier.Forward(image, sampling.Positions, samples);

    internal override void Adjoint(ReadOnlySpan<Complex32> samples, ImageView image) =>
        fourier.Adjoint(samples, sampling.Positions, image);

    internal override IImageUpdate CreateUpdate(ImageStack adjoint, ImageStack images, float smoothing, float shift)
    {
        float[] alongRows = Laplacian(Shape.Rows, smoothing);
        float[] alongColumns = Laplacian(Shape.Columns, smoothing);
        var inverse = Filter(
            (row, column, acquired) =>
            {
                var diagonal = (acquired ? 1 : 0) + alongRows[row] + alongColumns[column] + shift;
                return diagonal > 0 ? 1 / diagonal : 0;
            }
        );
        var occupied = sampling.Occupied().Columns;
        return new DiagonalUpdate(
            adjoint,
            images,
            inverse,
            [
                .. Enumerable
                    .Range(0, Shape.Columns)
                    .Where(column => occupied[(column + Shape.Columns / 2) % Shape.Columns]),
            ]
        );
    }

    public override void Dispose()
    {
        base.Dispose();
        fourier.Dispose();
        missing?.Dispose();
    }

    internal override (Shape Grid, float[] Gains) Response()
    {
        var gains = new float[Shape.Pixels];
        Fill(gains, (_, _, acquired) => acquired ? 1 : 0);
        return (Shape, gains);
    }

    private protected override void RestoreSamples(ImageView image, ImageView adjoint)
    {
        if (missing is null)
        {
            var (rows, columns) = (extent ?? sampling).Occupied();
            bool[] rowBand = Band(rows);
            bool[] columnBand = Band(columns);
            missing = Filter((row, column, acquired) => !acquired && rowBand[row] && columnBand[column] ? 1 : 0);
        }

        missing.Apply(image, image);
        Pixelwise.AddScaled(1, adjoint, image);
    }

    private static float[] Laplacian(int length, float weight)
    {
        var uncentred = Convolution.SecondDifference(length, weight);
        return [.. uncentred[^(length / 2)..], .. uncentred[..^(length / 2)]];
    }

    /// <summary>
    /// The lines within the scan's resolution: as far from the centre as either side was acquired, plus one gap.
    /// Lines beyond that are zero padding, not missing data.
    /// </summary>
    private static bool[] Band(bool[] acquired)
    {
        var lines = Enumerable.Range(0, acquired.Length).Where(line => acquired[line]).ToArray();
        var centre = acquired.Length / 2;
        var reach =
            lines.Select(line => Math.Abs(line - centre)).DefaultIfEmpty().Max()
            + lines.Zip(lines.Skip(1), (a, b) => b - a - 1).DefaultIfEmpty().Max();
        var symmetric =
            lines.Length > 0
            && Math.Abs(lines[0] + lines[^1] - 2 * centre) <= 1
            && lines.Length == lines[^1] - lines[0] + 1;
        return symmetric
            ? acquired
            : [.. Enumerable.Range(0, acquired.Length).Select(line => Math.Abs(line - centre) <= reach)];
    }

    /// <summary>
    /// A filter from its gain at each centred frequency. Filters commute with shifts, so no image needs centring.
    /// </summary>
    private Convolution Filter(Func<int, int, bool, float> gain)
    {
        using var response = new FloatBuffer(Shape.Pixels);
        Fill(response.Span, gain);
        return new Convolution(Shape, Shape, response.Span);
    }

    [MethodImpl(Simd.Hot)]
    private void Fill(Span<float> response, Func<int, int, bool, float> gain)
    {
        var (rows, columns) = Shape;
        for (var row = 0; row < rows; row++)
        {
            var start = (row - rows / 2 + rows) % rows * columns;
            for (
                int column = 0, target = (columns - columns / 2) % columns;
                column < columns;
                column++, target = target + 1 == columns ? 0 : target + 1
            )
            {
                response[start + target] = gain(row, column, mask[row * columns + column]);
            }
        }
    }
}
