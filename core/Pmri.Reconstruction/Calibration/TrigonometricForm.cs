using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Calibration;

/// <summary>
/// A form that is a small convolution in k-space, hence a sum of a few sines and cosines across the image.
/// </summary>
internal sealed class TrigonometricForm : IPixelForm
{
    private readonly Shape shape;
    private readonly int reach;
    private readonly int side;

    // Row (rowWave · side + columnWave) holds that product of waves' coefficient for every entry of the form.
    private readonly Matrix coefficients;
    private readonly Matrix columnWaves;

    /// <param name="shape">The image.</param>
    /// <param name="channels">Twice the coils.</param>
    /// <param name="reach">The highest frequency along either axis, in cycles an image.</param>
    public TrigonometricForm(Shape shape, int channels, int reach)
    {
        this.shape = shape;
        this.reach = reach;
        side = 2 * reach + 1;
        coefficients = new Matrix(side * side, channels * (channels + 1) / 2);
        columnWaves = new Matrix(side, shape.Columns);
        for (var wave = 0; wave < side; wave++)
        {
            for (var column = 0; column < shape.Columns; column++)
                columnWaves[wave, column] = Wave(wave, column, shape.Columns);
        }
    }

    /// <summary>At least six evaluations to a period of the fastest wave.</summary>
    public int RowSpacing => 1 << int.Log2(Math.Clamp(shape.Rows / (6 * reach), 1, 16));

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
        using var alongRow = new Matrix(side, coefficients.Columns);
        for (var rowWave = 0; rowWave < side; rowWave++)
        {
            var value = Wave(rowWave, row, shape.Rows);
            for (var columnWave = 0; columnWave < side; columnWave++)
                Reals.AddScaled(value, coefficients.Row(rowWave * side + columnWave), alongRow.Row(columnWave));
        }

        entries.Span.Clear();
        MatrixProduct.Add(
            1,
            alongRow.At(0, 0),
            columnWaves.At(0, 0),
            entries.At(0, 0),
            coefficients.Columns,
            shape.Columns,
            side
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
            Reals.AddScaled(sign, entries, coefficients.Row((rowWave + reach) * side + columnWave + reach));
    }

    private float Wave(int index, int position, int length)
    {
        var turn = Complex32.FromTurns((double)Math.Abs(index - reach) * (position - length / 2) / length);
        return index >= reach ? turn.Re : turn.Im;
    }
}
