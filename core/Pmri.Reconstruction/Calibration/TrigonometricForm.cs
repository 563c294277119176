using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Calibration;

/// <summary>
/// A form that is a small convolution in k-space, hence a sum of a few sines and cosines across the image.
/// </summary>
internal sealed class TrigonometricForm : IPixelForm
{
    private readonly Shape shape;
    private readonly Shape reach;
    private readonly Shape waves;

    // Row (rowWave · waves.Columns + columnWave) holds that product of waves' coefficient for every entry of the form.
    private readonly Matrix coefficients;
    private readonly Matrix columnWaves;

    /// <param name="shape">The image.</param>
    /// <param name="channels">Twice the coils.</param>
    /// <param name="reach">The highest frequency along each axis, in cycles an image.</param>
    public TrigonometricForm(Shape shape, int channels, Shape reach)
    {
        this.shape = shape;
        this.reach = reach;
        waves = new Shape(2 * reach.Rows + 1, 2 * reach.Columns + 1);
        coefficients = new Matrix(waves.Pixels, channels * (channels + 1) / 2);
        columnWaves = new Matrix(waves.Columns, shape.Columns);
        for (var wave = 0; wave < waves.Columns; wave++)
        {
            for (var column = 0; column < shape.Columns; column++)
                columnWaves[wave, column] = Wave(wave - reach.Columns, column, shape.Columns);
        }
    }

    /// <summary>At least six evaluations to a period of the fastest wave.</summary>
    public int RowSpacing => 1 << int.Log2(Math.Clamp(shape.Rows / (6 * Math.Max(1, reach.Rows)), 1, 16));

    /// <summary>
    /// Adds <c>entries · cos(θ)</c>, where <c>θ</c> turns the given cycles along each axis from the centre.
    /// </summary>
    public void AddCosine(int rowCycles, int columnCycles, ReadOnlySpan<float> entries)
    {
        Add(1, Math.Abs(rowCycles), Math.Abs(columnCycles), entries);
        Add(-Math.Sign(rowCycles * columnCycles), -Math.Abs(rowCycles), -Math.Abs(columnCycles), entries);
    }

    /// <summary>Adds <c>entries · sin(θ)</c>.</summary>
    public void AddSine(int rowCycles, int columnCycles, ReadOnlySpan<float> entries)
    {
        Add(Math.Sign(rowCycles), -Math.Abs(rowCycles), Math.Abs(columnCycles), entries);
        Add(Math.Sign(columnCycles), Math.Abs(rowCycles), -Math.Abs(columnCycles), entries);
    }

    public void Evaluate(int row, Matrix entries)
    {
        using var alongRow = new Matrix(waves.Columns, coefficients.Columns);
        for (var rowWave = 0; rowWave < waves.Rows; rowWave++)
        {
            var value = Wave(rowWave - reach.Rows, row, shape.Rows);
            for (var columnWave = 0; columnWave < waves.Columns; columnWave++)
                Reals.AddScaled(
                    value,
                    coefficients.Row(rowWave * waves.Columns + columnWave),
                    alongRow.Row(columnWave)
                );
        }

        entries.Span.Clear();
        MatrixProduct.Add(
            1,
            alongRow.At(0, 0),
            columnWaves.At(0, 0),
            entries.At(0, 0),
            coefficients.Columns,
            shape.Columns,
            waves.Columns
        );
    }

    public void Dispose()
    {
        coefficients.Dispose();
        columnWaves.Dispose();
    }

    /// <summary>Wave <c>n ≥ 0</c> is a cosine of <c>n</c> cycles, and wave <c>−n</c> the sine.</summary>
    private void Add(int sign, int rowWave, int columnWave, ReadOnlySpan<float> entries)
    {
        if (sign != 0)
            Reals.AddScaled(
                sign,
                entries,
                coefficients.Row((rowWave + reach.Rows) * waves.Columns + columnWave + reach.Columns)
            );
    }

    private static float Wave(int wave, int position, int length)
    {
        var turn = Complex32.FromTurns((double)Math.Abs(wave) * (position - length / 2) / length);
        return wave >= 0 ? turn.Re : turn.Im;
    }
}
