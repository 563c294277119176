using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Reconstruction.Calibration;

/// <summary>A fully sampled rectangle of k-space, symmetric about the centre, from every coil.</summary>
internal sealed class CalibrationBlock
{
    /// <summary><c>[row][column][coil]</c>.</summary>
    private readonly Complex32[] values;

    private CalibrationBlock(int halfRows, int halfColumns, int coils)
    {
        Shape = new Shape(2 * halfRows + 1, 2 * halfColumns + 1);
        Coils = coils;
        values = new Complex32[Shape.Pixels * coils];
    }

    public Shape Shape { get; }

    public int Coils { get; }

    /// <summary>A sample's standard deviation, in the block's own units.</summary>
    public float Noise { get; private set; }

    /// <summary>What its samples were divided by.</summary>
    public float Unit { get; private set; }

    /// <summary>The fully sampled centre of a Cartesian slice, or null if it has none.</summary>
    [MethodImpl(Simd.Hot)]
    public static CalibrationBlock? FromSamples(KSpaceSlice slice)
    {
        var sampling = slice.Grid;
        var centre = sampling.FullCentre();
        if (centre.Pixels == 0)
            return null;
        var halfRows = centre.Rows / 2;
        var halfColumns = centre.Columns / 2;
        var block = new CalibrationBlock(halfRows, halfColumns, slice.Coils);
        for (var row = 0; row < block.Shape.Rows; row++)
        {
            var first = Array.BinarySearch(
                sampling.Positions,
                (slice.Shape.Rows / 2 - halfRows + row) * slice.Shape.Columns + slice.Shape.Columns / 2 - halfColumns
            );
            for (var coil = 0; coil < slice.Coils; coil++)
            {
                for (var column = 0; column < block.Shape.Columns; column++)
                    block.At(row, column)[coil] = slice.Coil(coil)[first + column];
            }
        }

        return block.Normalised(NoiseLevel.Floor(slice));
    }

    /// <summary>The centre of the k-space of reconstructed coil images.</summary>
    public static CalibrationBlock FromImages(ImageStack images, Shape half, double noise)
    {
        var (rows, columns) = images.Shape;
        var block = new CalibrationBlock(
            Math.Min(half.Rows, (rows - 1) / 2),
            Math.Min(half.Columns, (columns - 1) / 2),
            images.Count
        );
        var positions = block.PositionsIn(images.Shape);
        var samples = new Complex32[positions.Length];
        using var fourier = new CentredFourier(images.Shape);
        for (var coil = 0; coil < images.Count; coil++)
        {
            fourier.Forward(images[coil], positions, samples);
            for (var i = 0; i < samples.Length; i++)
                block.values[i * images.Count + coil] = samples[i];
        }

        return block.Normalised(noise);
    }

    /// <summary>Its middle, of at most this many samples a side.</summary>
    public CalibrationBlock Middle(int side) => Middle(new Shape(side, side));

    public CalibrationBlock Middle(Shape most)
    {
        var middle = new CalibrationBlock(
            Math.Min(most.Rows, Shape.Rows) / 2,
            Math.Min(most.Columns, Shape.Columns) / 2,
            Coils
        )
        {
            Noise = Noise,
            Unit = Unit,
        };
        var top = (Shape.Rows - middle.Shape.Rows) / 2;
        var left = (Shape.Columns - middle.Shape.Columns) / 2;
        for (var i = 0; i < middle.Shape.Pixels; i++)
        {
            var (row, column) = Math.DivRem(i, middle.Shape.Columns);
            At(top + row, left + column).CopyTo(middle.At(row, column));
        }

        return middle;
    }

    /// <summary>The coil images that it shows at its own resolution, tapered so that they do not ring.</summary>
    public ImageStack ToImages(Shape shape)
    {
        var images = new ImageStack(Coils, shape);
        var positions = PositionsIn(shape);
        var samples = new Complex32[positions.Length];
        using var fourier = new CentredFourier(shape);
        for (var coil = 0; coil < Coils; coil++)
        {
            for (var i = 0; i < samples.Length; i++)
                samples[i] =
                    values[i * Coils + coil]
                    * Taper(i / Shape.Columns, Shape.Rows)
                    * Taper(i % Shape.Columns, Shape.Columns);
            fourier.Adjoint(samples, positions, images[coil]);
        }

        return images;

        static float Taper(int place, int length) => float.SinPi((place + 1f) / (length + 1));
    }

    /// <summary>Every coil's sample at the centre of k-space.</summary>
    public Complex32[] Peak() => At(Shape.Rows / 2, Shape.Columns / 2).ToArray();

    /// <summary>Every coil's sample at one place.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<Complex32> At(int row, int column) => values.AsSpan((row * Shape.Columns + column) * Coils, Coils);

    /// <summary>
    /// One row for each place where all <paramref name="offsets"/> fall inside the block: the samples at those
    /// offsets, coil by coil, as real and imaginary parts.
    /// </summary>
    public Matrix Neighbourhoods(IReadOnlyList<(int Row, int Column)> offsets)
    {
        int top = offsets.Min(offset => offset.Row);
        int left = offsets.Min(offset => offset.Column);
        int rows = Shape.Rows - (offsets.Max(offset => offset.Row) - top);
        int columns = Shape.Columns - (offsets.Max(offset => offset.Column) - left);
        var matrix = new Matrix(rows * columns, 2 * Coils * offsets.Count);
        for (var place = 0; place < matrix.Rows; place++)
        {
            var target = System.Runtime.InteropServices.MemoryMarshal.Cast<float, Complex32>(matrix.Row(place));
            for (var k = 0; k < offsets.Count; k++)
            {
                At(place / columns + offsets[k].Row - top, place % columns + offsets[k].Column - left)
                    .CopyTo(target[(k * Coils)..]);
            }
        }

        return matrix;
    }

    private int[] PositionsIn(Shape grid)
    {
        var side = Shape.Columns;
        var corner = (grid.Rows / 2 - Shape.Rows / 2) * grid.Columns + grid.Columns / 2 - side / 2;
        return [.. Enumerable.Range(0, Shape.Pixels).Select(i => corner + i / side * grid.Columns + i % side)];
    }

    /// <summary>
    /// What is learnt from a block does not depend on its scale, and a peak of one keeps fourth powers in range.
    /// </summary>
    private CalibrationBlock Normalised(double noise)
    {
        var floats = System.Runtime.InteropServices.MemoryMarshal.Cast<Complex32, float>(values.AsSpan());
        var peak = Reals.Peak(floats);
        if (peak > 0)
            Reals.Divide(floats, peak, floats);
        Unit = peak;
        Noise = peak > 0 ? (float)(noise / peak) : 0;
        return this;
    }
}
