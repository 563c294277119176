using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>Cartesian k-space whose missing points are filled by kernels over their neighbours in all coils.</summary>
internal sealed class KernelGrid(KSpaceSlice slice)
{
    /// <summary>So many points are filled by one matrix product.</summary>
    private const int Batch = 512;

    private readonly Complex32[] values = slice.ToGrid();

    /// <param name="targets">Positions in the grid, counted in rows.</param>
    /// <param name="sources">Offsets from a target. Those that leave the grid count as zero.</param>
    /// <param name="weights">From the sources' real and imaginary parts to the target's.</param>
    public void Fill(IEnumerable<int> targets, (int Row, int Column)[] sources, Matrix weights)
    {
        foreach (var batch in targets.Chunk(Batch))
            FillBatch(batch, sources, weights);
    }

    public ImageStack ToImages()
    {
        var images = new ImageStack(slice.Coils, slice.Shape);
        using var fourier = new CentredFourier(slice.Shape);
        for (var coil = 0; coil < slice.Coils; coil++)
            fourier.Adjoint(values.AsSpan(coil * slice.Shape.Pixels, slice.Shape.Pixels), [], images[coil]);
        return images;
    }

    [MethodImpl(Simd.Hot)]
    private void FillBatch(int[] targets, (int Row, int Column)[] sources, Matrix weights)
    {
        var (shape, coils) = (slice.Shape, slice.Coils);
        using var inputs = new Matrix(weights.Rows, targets.Length);
        for (var source = 0; source < sources.Length; source++)
        {
            for (var i = 0; i < targets.Length; i++)
            {
                var row = targets[i] / shape.Columns + sources[source].Row;
                var column = targets[i] % shape.Columns + sources[source].Column;
                if ((uint)row >= shape.Rows || (uint)column >= shape.Columns)
                    continue;
                for (int coil = 0, part = 2 * source * coils; coil < coils; coil++, part += 2)
                    (inputs[part, i], inputs[part + 1, i]) = values[coil * shape.Pixels + row * shape.Columns + column];
            }
        }

        using var outputs = Matrix.TransposeTimes(weights, inputs);
        for (var coil = 0; coil < coils; coil++)
        {
            for (var i = 0; i < targets.Length; i++)
                values[coil * shape.Pixels + targets[i]] = new(outputs[2 * coil, i], outputs[2 * coil + 1, i]);
        }
    }
}
