using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>K-space as <c>[coil][line][sample]</c>, whichever axis the lines run along.</summary>
internal sealed class LineGrid
{
    private readonly KSpaceSlice slice;
    private readonly Complex32[] values;
    private readonly bool[] sampled;

    public LineGrid(KSpaceSlice slice, bool transposed)
    {
        this.slice = slice;
        Transposed = transposed;
        var sampling = slice.Grid;
        var (rows, columns) = sampling.Occupied();
        (Acquired, sampled) = transposed ? (rows, columns) : (columns, rows);
        values = slice.ToGrid();
    }

    public bool Transposed { get; }

    public bool[] Acquired { get; }

    [MethodImpl(Simd.Hot)]
    public void Fill(int line, (int Line, int Sample)[] sources, Matrix weights)
    {
        using var inputs = new Matrix(weights.Rows, sampled.Length);
        for (var row = 0; row < inputs.Rows; row += 2)
        {
            var source = sources[row / 2 / slice.Coils];
            var coil = row / 2 % slice.Coils;
            for (
                var sample = Math.Max(0, -source.Sample);
                sample < Math.Min(sampled.Length, sampled.Length - source.Sample);
                sample++
            )
            {
                (inputs[row, sample], inputs[row + 1, sample]) = At(coil, line + source.Line, sample + source.Sample);
            }
        }

        using var outputs = Matrix.TransposeTimes(weights, inputs);
        for (var coil = 0; coil < slice.Coils; coil++)
        {
            for (var sample = 0; sample < sampled.Length; sample++)
            {
                At(coil, line, sample) = sampled[sample]
                    ? new(outputs[2 * coil, sample], outputs[2 * coil + 1, sample])
                    : default;
            }
        }
    }

    public ImageStack ToImages()
    {
        var images = new ImageStack(slice.Coils, slice.Shape);
        using var fourier = new CentredFourier(slice.Shape);
        for (var coil = 0; coil < slice.Coils; coil++)
            fourier.Adjoint(values.AsSpan(coil * slice.Shape.Pixels, slice.Shape.Pixels), [], images[coil]);
        return images;
    }

    private ref Complex32 At(int coil, int line, int sample) =>
        ref values[
            coil * slice.Shape.Pixels + (Transposed ? line * sampled.Length + sample : sample * Acquired.Length + line)
        ];
}
