using Pmri.Numerics.Algebra;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// Geometric coil compression (Zhang et al. 2013). Few coils see any one position along the readout, so each row of the
/// image gets a small orthonormal basis of its own, turned to lie nearest to its neighbour's.
/// </summary>
/// <remarks>Complex matrices are held in reals, in the order of an <see cref="ImageStack"/>'s channels.</remarks>
internal sealed unsafe class RowBases : IDisposable
{
    private const int BandRows = 8;

    private readonly int coils;
    private readonly Matrix[] ofRows;

    private RowBases(int coils, Matrix[] ofBands, int rows, int bandRows)
    {
        this.coils = coils;
        Count = ofBands[0].Columns / 2;
        ofRows = new Matrix[ofBands.Length == 1 ? 1 : rows];
        for (var row = 0; row < ofRows.Length; row++)
        {
            var place = Math.Clamp((row + 0.5f) / bandRows - 0.5f, 0, ofBands.Length - 1);
            var band = (int)place;
            var basis = new Matrix(2 * coils, 2 * Count);
            Reals.AddScaled(1 - (place - band), ofBands[band].Span, basis.Span);
            Reals.AddScaled(place - band, ofBands[Math.Min(band + 1, ofBands.Length - 1)].Span, basis.Span);
            Orthonormalise(basis);
            ofRows[row] = basis;
        }
    }

    /// <summary>The virtual coils.</summary>
    public int Count { get; }

    /// <param name="images">Coil images, aliased or not.</param>
    /// <param name="variesByRow">If not, one basis serves all rows, and commutes with any sampling.</param>
    /// <param name="choose">Given the share of the energy that each count of virtual coils loses, from none kept on,
    /// chooses the count.</param>
    /// <param name="cancellation">Checked for each band.</param>
    /// <returns>Null if it chooses all the coils.</returns>
    public static RowBases? Of(
        ImageStack images,
        bool variesByRow,
        Func<double[], int> choose,
        CancellationToken cancellation
    )
    {
        var bandRows = variesByRow ? BandRows : images.Shape.Rows;
        var bands = Decompose(images, bandRows, cancellation);
        try
        {
            var count = choose(Losses(bands, images.Count));
            if (count >= images.Count)
                return null;
            var bases = Align(bands, count);
            var made = new RowBases(images.Count, bases, images.Shape.Rows, bandRows);
            Array.ForEach(bases, basis => basis.Dispose());
            return made;
        }
        finally
        {
            Array.ForEach(bands, band => band.Dispose());
        }
    }

    public ImageStack Compress(ImageStack images) => Apply(images, Count, expands: false);

    /// <summary>Samples as <c>[coil][sample]</c>, by a basis that serves all rows.</summary>
    public Complex32[] Compress(Complex32[] samples) => CoilMixing.Mix(samples, ofRows[0]);

    public ImageStack Expand(ImageStack images) => Apply(images, coils, expands: true);

    public void Dispose() => Array.ForEach(ofRows, basis => basis.Dispose());

    /// <summary>Each band's covariance is blended with its neighbours', so that the virtual coils are smooth.</summary>
    private static SymmetricEigen[] Decompose(ImageStack images, int bandRows, CancellationToken cancellation)
    {
        var rows = images.Shape.Rows;
        var own = new Matrix[(rows + bandRows - 1) / bandRows];
        for (var band = 0; band < own.Length; band++)
            own[band] = Covariance(images, band * bandRows, Math.Min(bandRows, rows - band * bandRows));

        var size = 2 * images.Count;
        var bands = new SymmetricEigen[own.Length];
        using var blended = new Matrix(size, size);
        for (var band = 0; band < own.Length; band++)
        {
            blended.Span.Clear();
            for (var other = 0; other < own.Length; other++)
                Reals.AddScaled(
                    MathF.Exp(-Math.Min(9, (other - band) * (other - band) / 2f)),
                    own[other].Span,
                    blended.Span
                );
            bands[band] = new SymmetricEigen(size);
            for (var i = 0; i < size * size; i++)
                bands[band].Input[i] = blended[i / size, i % size];
            bands[band].Solve(cancellation);
        }

        Array.ForEach(own, covariance => covariance.Dispose());
        return bands;
    }

    /// <summary>From every fourth row.</summary>
    private static Matrix Covariance(ImageStack images, int first, int count)
    {
        var size = 2 * images.Count;
        var columns = images.Shape.Columns;
        var covariance = new Matrix(size, size);
        using var channels = new Matrix(size, columns);
        for (var row = first; row < first + count; row += 4)
        {
            for (var channel = 0; channel < size; channel++)
                images.Rows(channel, row, 1)[..columns].CopyTo(channels.Row(channel));
            using var pixels = channels.Transposed();
            MatrixProduct.Add(1, pixels.At(0, 0), pixels.At(0, 0), covariance.At(0, 0), size, size, columns);
        }

        ComplexGram.AddQuarterTurn(covariance, 1);
        return covariance;
    }

    private static double[] Losses(SymmetricEigen[] bands, int coils)
    {
        var losses = new double[coils + 1];
        foreach (var band in bands)
        {
            double[] values = [.. band.Values];
            Array.Sort(values);
            double weakest = 0;
            for (var dropped = 1; dropped <= coils; dropped++)
            {
                weakest += Math.Max(0, values[2 * dropped - 1]);
                losses[coils - dropped] += weakest;
            }
        }

        for (var kept = coils; kept >= 0; kept--)
            losses[kept] /= losses[0];
        return losses;
    }

    /// <summary>
    /// From the middle outwards, each band's basis is its neighbour's, projected on its own strongest directions.
    /// </summary>
    private static Matrix[] Align(SymmetricEigen[] bands, int count)
    {
        var bases = new Matrix[bands.Length];
        var middle = bands.Length / 2;
        for (var step = 0; step < bands.Length; step++)
        {
            var band = step <= middle ? middle - step : step;
            using var projector = Projector(bands[band], count);
            bases[band] =
                step == 0
                    ? DistinctCoils(projector, count)
                    : Matrix.TransposeTimes(projector, bases[band < middle ? band + 1 : band - 1]);
            Orthonormalise(bases[band]);
        }

        return bases;
    }

    private static Matrix Projector(SymmetricEigen band, int count)
    {
        double[] values = [.. band.Values];
        Array.Sort(values);
        var size = values.Length;
        using var strongest = new Matrix(size, size);
        for (int i = 0, kept = 0; i < size && kept < 2 * count; i++)
        {
            if (band.Values[i] >= values[size - 2 * count])
                band.Vectors.Row(i).CopyTo(strongest.Row(kept++));
        }

        // A trace of the identity keeps a direction alive that the next band has no use for.
        var projector = strongest.Gram();
        ComplexGram.AddQuarterTurn(projector, 1);
        Reals.Scale(0.499f, projector.Span);
        projector.AddToDiagonal(0.002f);
        return projector;
    }

    /// <summary>
    /// Projections of the real coils that differ most. Like real coils they are local, which suits total variation.
    /// </summary>
    private static Matrix DistinctCoils(Matrix projector, int count)
    {
        var size = projector.Rows;
        var basis = new Matrix(size, 2 * count);
        using var rest = new Matrix(size, size);
        projector.Span.CopyTo(rest.Span);
        var pivotRow = new float[size];
        for (int column = 0, pivot = 0; column < basis.Columns; column++, pivot++)
        {
            for (var channel = 0; column % 2 == 0 && channel < size; channel += 2)
                pivot = channel == 0 || rest[channel, channel] > rest[pivot, pivot] ? channel : pivot;
            rest.Row(pivot).CopyTo(pivotRow);
            for (var channel = 0; channel < size; channel++)
            {
                basis[channel, column] = projector[channel, pivot];
                Reals.AddScaled(-pivotRow[channel] / pivotRow[pivot], pivotRow, rest.Row(channel));
            }
        }

        return basis;
    }

    /// <summary>
    /// Moves to the nearest orthonormal matrix by Newton and Schulz's iteration, which needs singular values up to one.
    /// </summary>
    private static void Orthonormalise(Matrix basis)
    {
        for (var iteration = 0; iteration < 60; iteration++)
        {
            using var excess = Matrix.TransposeTimes(basis, basis);
            excess.AddToDiagonal(-1);
            if (Reals.Dot(excess.Span, excess.Span) < 1e-10)
                return;
            using var transposed = basis.Transposed();
            MatrixProduct.Add(
                -0.5f,
                transposed.At(0, 0),
                excess.At(0, 0),
                basis.At(0, 0),
                basis.Rows,
                basis.Columns,
                basis.Columns
            );
        }
    }

    private ImageStack Apply(ImageStack images, int count, bool expands)
    {
        var (rows, columns) = images.Shape;
        var result = new ImageStack(count, images.Shape);
        using var line = new Matrix(2 * count, columns);
        for (var row = 0; row < rows; row++)
        {
            var basis = ofRows[row % ofRows.Length];
            using var transposed = expands ? basis.Transposed() : null;
            var source = new MatrixCorner(images.Channel(0) + row * images.Shape.Stride, images.Pitch);
            line.Span.Clear();
            MatrixProduct.Add(
                1,
                (transposed ?? basis).At(0, 0),
                source,
                line.At(0, 0),
                line.Rows,
                columns,
                2 * images.Count
            );
            for (var channel = 0; channel < line.Rows; channel++)
                line.Row(channel).CopyTo(result.Rows(channel, row, 1));
        }

        return result;
    }
}
