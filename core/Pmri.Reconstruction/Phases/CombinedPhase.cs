using System.Numerics;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Reconstruction.Phases;

/// <summary>
/// One phase image from all coils': <c>arg(ŝᴴz)</c>, where <c>ŝ</c> is the smooth direction of the coil vector.
/// <c>ŝ</c> is found from products of the coil images with each other, in which the object's phase cancels. So every
/// echo gets the same <c>ŝ</c>, and differences of phase between echoes are the object's own.
/// </summary>
internal static class CombinedPhase
{
    /// <summary>Cells along each axis of the grid on which <c>ŝ</c> is estimated.</summary>
    private const int Side = 24;

    /// <summary>Of more coils, this many, evenly chosen, give the phase.</summary>
    private const int MaxCoils = 64;

    /// <summary>
    /// Pixels brighter than this share of the 99th percentile count alike, so that contrast does not move <c>ŝ</c>.
    /// </summary>
    private const double Tissue = 0.03;

    /// <summary>Over this many cells the estimate is smoothed, and continued into dark regions.</summary>
    private const double Reach = 1.2;

    private const int PowerSteps = 40;

    public static Shape GaugeShape => new(Side, Side);

    /// <returns>Radians in ±π, in rows.</returns>
    public static float[] Of(ImageStack images) => WithGauge(images).Phase;

    /// <returns>The same, and <c>ŝ</c> as <c>[coil][cell]</c>, with each cell as long as it is sure.</returns>
    public static (float[] Phase, Complex32[] Gauge) WithGauge(ImageStack images)
    {
        var count = Math.Min(images.Count, MaxCoils);
        Complex32[][] coils = [.. Enumerable.Range(0, count).Select(i => images.ToArray(i * images.Count / count))];
        var covariances = CellCovariances(coils, images.Shape, images.RootSumOfSquares());
        Smooth(covariances);
        var directions = Array.ConvertAll(covariances, covariance => LeadingDirection(covariance, count));
        var strengths = covariances
            .Zip(directions, (covariance, direction) => Length(Times(covariance, direction)))
            .ToArray();
        SmoothGauge.Apply(directions, strengths, Side);
        var gauge = new Complex32[count * directions.Length];
        for (var i = 0; i < gauge.Length; i++)
        {
            var (coil, cell) = Math.DivRem(i, directions.Length);
            var value = directions[cell][coil] * strengths[cell];
            gauge[i] = new((float)value.Real, (float)value.Imaginary);
        }

        return (Project(coils, images.Shape, directions), gauge);
    }

    /// <summary><c>Σ z zᴴ</c> over each cell's pixels, with bright pixels brought to unit length.</summary>
    [MethodImpl(Simd.Hot)]
    private static Complex[][] CellCovariances(Complex32[][] coils, Shape shape, float[] brightness)
    {
        var count = coils.Length;
        var scale = new IntensityScale();
        scale.Add(brightness);
        var floor = Math.Pow(Tissue * scale.Value, 2);
        Complex[][] cells = [.. Enumerable.Range(0, Side * Side).Select(_ => new Complex[count * count])];
        var vector = new Complex[count];
        for (var pixel = 0; pixel < shape.Pixels; pixel++)
        {
            var (row, column) = Math.DivRem(pixel, shape.Columns);
            var cell = cells[row * Side / shape.Rows * Side + column * Side / shape.Columns];
            var unit = 1 / Math.Sqrt((double)brightness[pixel] * brightness[pixel] + floor);
            for (var coil = 0; coil < count; coil++)
                vector[coil] = new Complex(coils[coil][pixel].Re, coils[coil][pixel].Im) * unit;
            for (var a = 0; a < count; a++)
            {
                for (var b = 0; b < count; b++)
                    cell[a * count + b] += vector[a] * Complex.Conjugate(vector[b]);
            }
        }

        return cells;
    }

    /// <summary>An exponential blur along both axes, whose tails reach every cell.</summary>
    private static void Smooth(Complex[][] cells)
    {
        var decay = Math.Exp(-1 / Reach);
        for (var line = 0; line < Side; line++)
            BothWays(line * Side, 1);
        for (var line = 0; line < Side; line++)
            BothWays(line, Side);

        void BothWays(int start, int step)
        {
            for (var i = 1; i < Side; i++)
                AddScaled(decay, cells[start + (i - 1) * step], cells[start + i * step]);

            // As if the line went on through empty cells, so that both ends are treated alike.
            var last = cells[start + (Side - 1) * step];
            AddScaled(decay * decay / (1 - decay * decay), last, last);
            for (var i = Side - 2; i >= 0; i--)
                AddScaled(decay, cells[start + (i + 1) * step], cells[start + i * step]);
        }
    }

    [MethodImpl(Simd.Hot)]
    private static void AddScaled(double factor, Complex[] source, Complex[] target)
    {
        for (var i = 0; i < source.Length; i++)
            target[i] += factor * source[i];
    }

    private static Complex[] LeadingDirection(Complex[] covariance, int count)
    {
        var direction = new Complex[count];
        direction[Enumerable.Range(0, count).MaxBy(coil => covariance[coil * count + coil].Real)] = 1;
        for (var step = 0; step < PowerSteps; step++)
        {
            var next = Times(covariance, direction);
            var length = Length(next);
            if (length == 0)
                break;
            direction = Array.ConvertAll(next, value => value / length);
        }

        return direction;
    }

    [MethodImpl(Simd.Hot)]
    private static Complex[] Times(Complex[] matrix, Complex[] vector)
    {
        var product = new Complex[vector.Length];
        for (var a = 0; a < vector.Length; a++)
        {
            for (var b = 0; b < vector.Length; b++)
                product[a] += matrix[a * vector.Length + b] * vector[b];
        }
        return product;
    }

    private static double Length(Complex[] vector) => Math.Sqrt(SmoothGauge.Inner(vector, vector).Real);

    /// <summary><c>arg(ŝᴴz)</c> at each pixel, with <c>ŝ</c> interpolated between the four nearest cells.</summary>
    [MethodImpl(Simd.Hot)]
    private static float[] Project(Complex32[][] coils, Shape shape, Complex[][] directions)
    {
        var phase = new float[shape.Pixels];
        for (var pixel = 0; pixel < phase.Length; pixel++)
        {
            var (top, down) = Between(pixel / shape.Columns, shape.Rows);
            var (left, across) = Between(pixel % shape.Columns, shape.Columns);
            var corner = top * Side + left;
            var sum = Complex.Zero;
            for (var coil = 0; coil < coils.Length; coil++)
            {
                var upper = (1 - across) * directions[corner][coil] + across * directions[corner + 1][coil];
                var lower =
                    (1 - across) * directions[corner + Side][coil] + across * directions[corner + Side + 1][coil];
                var value = coils[coil][pixel];
                sum += Complex.Conjugate((1 - down) * upper + down * lower) * new Complex(value.Re, value.Im);
            }

            phase[pixel] = (float)sum.Phase;
        }

        return phase;
    }

    /// <summary>The cell whose centre is the last before a pixel, and how far on to the next the pixel lies.</summary>
    private static (int Cell, double Share) Between(int pixel, int length)
    {
        var position = Math.Clamp((pixel + 0.5) * Side / length - 0.5, 0, Side - 1);
        var cell = Math.Min((int)position, Side - 2);
        return (cell, position - cell);
    }
}
