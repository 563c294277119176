using CsCheck;
using Pmri.Numerics.Algebra;
using Dense = MathNet.Numerics.LinearAlgebra.Double.DenseMatrix;

namespace Pmri.Tests.Numerics;

/// <summary>The product's own linear algebra against MathNet's.</summary>
[Trait("Speed", "Fast")]
public sealed class AlgebraTests
{
    [Fact]
    public void GramAndInverseMatchMathNet() => Numbers.ForAll(Gen.Int[1, 150], 10, size =>
        {
            var values = Numbers.Gaussian((2 * size + 3) * size, size);
            var dense = Dense.Create(2 * size + 3, size, (i, j) => values[i * size + j].Re);
            using var matrix = new Matrix(dense.RowCount, size);
            foreach (var (i, j, value) in dense.EnumerateIndexed())
                matrix[i, j] = (float)value;
            using var gram = matrix.Gram();
            var expected = dense.TransposeThisAndMultiply(dense);
            Assert.InRange(
                (Dense.Create(size, size, (i, j) => gram[i, j]) - expected).FrobeniusNorm() / expected.FrobeniusNorm(),
                0,
                1e-6
            );
            using var inverse = PositiveDefinite.Invert(gram, CancellationToken.None);
            Assert.InRange(
                (
                    Dense.Create(size, size, (i, j) => inverse[i, j]) * expected - Dense.CreateIdentity(size)
                ).FrobeniusNorm(),
                0,
                1e-3
            );
        });

    [Fact]
    public void ShrinkageMatchesAFullSvdEvenAtLowRank() =>
        Numbers.ForAll(
            Gen.Select(
                Gen.Int[1, 60],
                Gen.Int[1, 60],
                Gen.Int[1, 70],
                Gen.Int[-3, 1].Select(power => MathF.Pow(10, power))
            ),
            25,
            sample =>
            {
                var (rows, columns, rank, threshold) = sample;
                var values = Numbers.Gaussian(70 * 70, rank);
                var dense = (
                    Dense.Create(rows, rank, (i, k) => values[i * 70 + k].Re)
                    * Dense.Create(rank, columns, (k, j) => values[j * 70 + k].Im * Math.Pow(0.8, k))
                ).Map(value => (double)(float)value);
                var svd = dense.Svd();
                var shrunk = svd.W.Map(value => Math.Max(0, value - threshold));
                var result = new float[rows * columns];
                using var shrinkage = new SingularValueShrinkage(new Shape(rows, columns));
                var norm = shrinkage.Apply(
                    [.. dense.ToRowMajorArray().Select(value => (float)value)],
                    threshold,
                    result,
                    CancellationToken.None
                );
                Assert.Equal(shrunk.Diagonal().Sum(), norm, 1e-5 * svd.S[0]);
                Assert.InRange(
                    (
                        Dense.Create(rows, columns, (i, j) => result[i * columns + j]) - svd.U * shrunk * svd.VT
                    ).FrobeniusNorm(),
                    0,
                    1e-5 * svd.S[0]
                );
            }
        );
}
