using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Slices;

/// <summary>A linear map between coils, applied to every sample: noise whitening or coil compression.</summary>
internal sealed class CoilMixing(Matrix<Complex> matrix)
{
    /// <summary>The coils that it makes.</summary>
    public int Results => matrix.RowCount;

    /// <summary><c>Σ y yᴴ</c> over the samples of <c>[coil][sample]</c>.</summary>
    public static Matrix<Complex> Covariance(ReadOnlySpan<Complex32> samples, int coils)
    {
        const int Batch = 2048;
        var count = samples.Length / coils;
        double peak = Reals.Peak(MemoryMarshal.Cast<Complex32, float>(samples));
        var unit = peak > 0 ? (float)(1 / peak) : 1;
        var covariance = Matrix<Complex>.Build.Dense(coils, coils);
        for (var first = 0; first < count; first += Batch)
        {
            using var gram = RealGram(samples, coils, first..Math.Min(count, first + Batch), unit);
            covariance.MapIndexedInplace(
                (a, b, sum) =>
                    sum
                    + new Complex(
                        gram[2 * a, 2 * b] + gram[2 * a + 1, 2 * b + 1],
                        gram[2 * a + 1, 2 * b] - gram[2 * a, 2 * b + 1]
                    ) * (peak * peak)
            );
        }

        return covariance;
    }

    /// <summary>The summed squares along each principal direction among the coils, from the weakest.</summary>
    public static double[] Variances(ReadOnlySpan<Complex32> samples, int coils)
    {
        var peak = Reals.Peak(MemoryMarshal.Cast<Complex32, float>(samples));
        using var covariance = RealGram(samples, coils, .., peak > 0 ? 1 / peak : 1);
        ComplexGram.AddQuarterTurn(covariance, 1);

        var size = 2 * coils;
        using var eigen = new SymmetricEigen(size);
        for (var i = 0; i < size * size; i++)
            eigen.Input[i] = covariance[i / size, i % size];

        eigen.Solve(CancellationToken.None);
        Array.Sort(eigen.Values);

        // In reals each eigenvalue comes twice.
        var variances = new double[coils];
        for (var i = 0; i < coils; i++)
            variances[i] = eigen.Values[2 * i] * peak * peak;

        return variances;
    }

    /// <summary>Keeps the <paramref name="coils"/> strongest principal components of the slices together.</summary>
    public static CoilMixing Compression(IEnumerable<KSpaceSlice> slices, int coils) =>
        Compression(Covariance(slices), _ => coils);

    /// <summary>Keeps as many as hold nearly all the signal; null if that is all of them.</summary>
    public static CoilMixing? HarmlessCompression(IReadOnlyList<KSpaceSlice> slices)
    {
        const int Fewest = 4;
        const int Most = 12;
        const double Negligible = 0.001;

        var compression = Compression(Covariance(slices), Count);
        return compression.Results < slices[0].Coils ? compression : null;

        // The weakest direction holds little but noise, of which every direction holds as much.
        static int Count(double[] shares)
        {
            var count = Math.Min(Most, shares.Length);
            while (count > Fewest && shares[(count - 1)..].Sum(share => share - shares[^1]) < Negligible)
                count--;
            return count;
        }
    }

    /// <summary>
    /// Makes noise of this covariance white, at the mean of the coils' own variances, so the image stays in the
    /// scanner's units. Null if the covariance is singular, or of so few samples that its own error would colour the
    /// noise more than it was.
    /// </summary>
    public static CoilMixing? Whitening(Matrix<Complex> noiseCovariance, long samples)
    {
        if (samples < 10 * noiseCovariance.RowCount)
            return null;
        var meanVariance = noiseCovariance.Trace().Real / noiseCovariance.RowCount;
        if (!(meanVariance > 0 && double.IsFinite(meanVariance)))
            return null;
        var eigen = (noiseCovariance / meanVariance).Evd(Symmetricity.Hermitian);
        if (eigen.EigenValues.Any(value => value.Real < 1e-6))
            return null;
        // The symmetric root leaves each coil as near to itself as whitening can.
        var root = Matrix<Complex>.Build.DenseOfDiagonalVector(
            eigen.EigenValues.Map(value => new Complex(1 / Math.Sqrt(value.Real), 0))
        );
        return new CoilMixing(eigen.EigenVectors * root * eigen.EigenVectors.ConjugateTranspose());
    }

    /// <summary>
    /// The adjoint map, on images: it takes the virtual coils of a compression back to the real ones.
    /// </summary>
    public ImageStack Expand(ImageStack images)
    {
        var expanded = new ImageStack(matrix.ColumnCount, images.Shape);
        foreach (var (from, to, weight) in matrix.EnumerateIndexed())
            Pixelwise.AddScaled(
                new Complex32((float)weight.Real, -(float)weight.Imaginary),
                images[from],
                expanded[to]
            );

        return expanded;
    }

    public KSpaceSlice Apply(KSpaceSlice slice) =>
        slice.With(matrix.RowCount, slice.Sampling, Mix(slice.Samples)) with
        {
            Calibration = slice.Calibration is null ? null : Apply(slice.Calibration),
            Maps = slice.Maps is { } maps ? maps with { Values = Mix(maps.Values) } : null,
        };

    /// <param name="samples"><c>[coil][sample]</c>.</param>
    /// <param name="weights">From the real and imaginary part of each coil, in rows, to those of each result.</param>
    [MethodImpl(Simd.Hot)]
    public static Complex32[] Mix(Complex32[] samples, Matrix weights)
    {
        const int Batch = 1024;
        var (coils, results) = (weights.Rows / 2, weights.Columns / 2);
        var count = samples.Length / coils;
        var mixed = LargeArray.Of<Complex32>(results * count);
        using var input = new Matrix(2 * coils, Batch);
        for (var first = 0; first < count; first += Batch)
        {
            var length = Math.Min(Batch, count - first);
            for (var coil = 0; coil < coils; coil++)
            {
                for (var i = 0; i < length; i++)
                    (input[2 * coil, i], input[2 * coil + 1, i]) = samples[coil * count + first + i];
            }

            using var output = Matrix.TransposeTimes(weights, input);
            for (var coil = 0; coil < results; coil++)
            {
                for (var i = 0; i < length; i++)
                    mixed[coil * count + first + i] = new(output[2 * coil, i], output[2 * coil + 1, i]);
            }
        }

        return mixed;
    }

    /// <param name="covariance">Of the samples.</param>
    /// <param name="choose">
    /// How many components to keep, given each one's share of the energy, from the strongest.
    /// </param>
    public static CoilMixing Compression(Matrix<Complex> covariance, Func<double[], int> choose)
    {
        var real = covariance.RowCount;
        var eigen = (covariance / covariance.Trace()).Evd(Symmetricity.Hermitian);
        var strongest = Enumerable.Range(0, real).OrderByDescending(i => eigen.EigenValues[i].Real).ToArray();
        var kept = choose(Array.ConvertAll(strongest, i => eigen.EigenValues[i].Real));
        return new(
            Matrix<Complex>.Build.Dense(kept, real, (row, coil) =>
                Complex.Conjugate(eigen.EigenVectors[coil, strongest[row]])
            )
        );
    }

    public Complex32[] Mix(Complex32[] samples)
    {
        using var weights = new Matrix(2 * matrix.ColumnCount, 2 * matrix.RowCount);
        foreach (var (to, from, value) in matrix.EnumerateIndexed())
        {
            weights[2 * from, 2 * to] = weights[2 * from + 1, 2 * to + 1] = (float)value.Real;
            weights[2 * from, 2 * to + 1] = (float)value.Imaginary;
            weights[2 * from + 1, 2 * to] = (float)-value.Imaginary;
        }

        return Mix(samples, weights);
    }

    private static Matrix<Complex> Covariance(IEnumerable<KSpaceSlice> slices) =>
        slices.Select(slice => Covariance(slice.Samples, slice.Coils)).Aggregate((a, b) => a + b);

    /// <summary>Of the real and imaginary parts of a range of each coil's samples.</summary>
    [MethodImpl(Simd.Hot)]
    private static Matrix RealGram(ReadOnlySpan<Complex32> samples, int coils, Range range, float factor)
    {
        var count = samples.Length / coils;
        var (first, length) = range.GetOffsetAndLength(count);
        using var rows = new Matrix(length, 2 * coils);
        for (var coil = 0; coil < coils; coil++)
        {
            for (var i = 0; i < length; i++)
                (rows[i, 2 * coil], rows[i, 2 * coil + 1]) = samples[coil * count + first + i] * factor;
        }

        return rows.Gram();
    }
}
