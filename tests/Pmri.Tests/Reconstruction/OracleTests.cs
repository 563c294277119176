using System.Numerics;
using System.Text.Json.Nodes;
using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Magnitude;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;

namespace Pmri.Tests.Reconstruction;

/// <summary>
/// Optima that an interior-point solver found. Objectives are evaluated here, in double, from the solutions alone.
/// </summary>
[Trait("Speed", "Fast")]
public sealed class OracleTests
{
    [Theory]
    [InlineData("step1-tv-haar", StartingImage.ZeroFilled, TermForm.Fused)]
    [InlineData("step1-tv-haar", StartingImage.Random, TermForm.Fused)]
    [InlineData("step1-odd-consistency", StartingImage.Zero, TermForm.Fused)]
    [InlineData("step1-odd-consistency", StartingImage.Diagonal, TermForm.Fused)]
    [InlineData("step1-tv-haar", StartingImage.Random, TermForm.Plain)]
    [InlineData("step1-odd-consistency", StartingImage.Zero, TermForm.UsersOperator)]
    public void Step1ReachesTheOptimum(string name, StartingImage init, TermForm termForm) =>
        Numbers.AtEveryWidth(name, () =>
        {
            var oracle = Load(name);
            var kspace = Complexes(oracle["kspace"]!);
            var mask = Array.ConvertAll(Reals(oracle["mask"]!), value => value != 0);
            var q = oracle["Q"] is { } form ? Complexes(form) : null;
            var shape = new Shape(oracle["mask"]!.AsArray().Count, oracle["mask"]![0]!.AsArray().Count);
            var coils = kspace.Length / shape.Pixels;
            var optimum = (double)oracle["objective"]!;
            var lambda = (float)oracle["lambda1"]!;
            var gamma = (float)oracle["gamma1"]!;
            var kappa = (float)oracle["kappa"]!;
            var levels = (int)oracle["haarLevels"]!;
            using var problem = new SliceProblem(
                KSpaceSlice.FromGrid(
                    [.. kspace.Select(value => new Complex32((float)value.Real, (float)value.Imaginary))],
                    coils,
                    shape,
                    mask
                )
            );
            using var images = problem.Start(init);
            using var consistency = q is null ? null : new TabulatedForm(q, shape, coils);

            Term[] terms =
            [
                new TotalVariation(lambda).In(termForm),
                new WaveletSparsity(gamma, WaveletFamily.Haar, levels).In(termForm),
                new CoilConsistency(kappa, consistency),
            ];
            var report = CoilImageProblem.Solve(
                problem,
                terms,
                new Stopping(2e-6, 20_000),
                images,
                CancellationToken.None
            );

            var z = Enumerable.Range(0, coils).Select(coil => images[coil].Pixels()).ToArray();
            double objective = 0;
            for (var coil = 0; coil < coils; coil++)
            {
                objective += gamma * Haar(z[coil], shape, levels).Sum(value => value.Magnitude);
                for (var i = 0; i < shape.Pixels; i++)
                {
                    var (row, column) = Math.DivRem(i, shape.Columns);
                    var predicted = Numbers.DirectSum(
                        z[coil],
                        shape,
                        (double)(row - shape.Rows / 2) / shape.Rows,
                        (double)(column - shape.Columns / 2) / shape.Columns
                    );
                    objective += mask[i] ? Math.Pow((predicted - kspace[coil * shape.Pixels + i]).Magnitude, 2) / 2 : 0;
                    objective +=
                        lambda
                        * double.Hypot(
                            (z[coil][(i + shape.Columns) % shape.Pixels] - z[coil][i]).Magnitude,
                            (z[coil][row * shape.Columns + (column + 1) % shape.Columns] - z[coil][i]).Magnitude
                        );
                    for (var other = 0; other < coils && q is not null; other++)
                    {
                        objective +=
                            kappa
                            / 2
                            * (
                                Complex.Conjugate(z[coil][i]) * q[(i * coils + coil) * coils + other] * z[other][i]
                            ).Real;
                    }
                }
            }

            Assert.True(report.Converged);
            Assert.Equal(optimum, objective, 1e-4 * optimum);
            Assert.Equal(optimum, report.Objective, 1e-4 * optimum);
        });

    [Theory]
    [InlineData("step2-published", false)]
    [InlineData("step2-published-penalty", false)]
    [InlineData("step2-two-sided", false)]
    [InlineData("step2-two-sided", true)]
    [InlineData("step2-tight", false)]
    [InlineData("step2-tight", true)]
    public void Step2ReachesTheOptimum(string name, bool randomStart) => Numbers.AtEveryWidth(name, () =>
        {
            var oracle = Load(name);
            var m = Reals(oracle["m"]!);
            var lower = Reals(oracle["lower"]!);
            var upper = Reals(oracle["upper"]!);
            var shape = new Shape(oracle["h"]!.AsArray().Count, oracle["h"]![0]!.AsArray().Count);
            var lambda = (double)oracle["lambda2"]!;
            var gamma = (double?)oracle["gamma2"];
            var optimum = (double)oracle["objective"]!;

            // The cone holds one profile and two factors; the objective below uses the oracle's own bounds.
            var norm = Math.Sqrt(
                Enumerable.Range(0, m.Length / shape.Pixels).Sum(coil => Math.Pow(upper[coil * shape.Pixels], 2))
            );
            using var cone = new Cone(
                shape,
                ToMatrix(m, shape, 1),
                ToMatrix(upper, shape, 1 / norm),
                (float)(norm * lower[0] / upper[0]),
                (float)norm
            );
            float[] start = randomStart ? [.. Numbers.Gaussian(shape.Pixels, 1).Select(value => value.Re)] : [];

            var (h, report) = MagnitudeProblem.Solve(
                cone,
                new(lambda, gamma, 1e-6, 50_000),
                start,
                CancellationToken.None
            );

            var misfit = m.Select(
                    (value, i) =>
                        Math.Pow(Math.Max(0, value - upper[i] * h[i % h.Length]), 2)
                        + Math.Pow(Math.Max(0, lower[i] * h[i % h.Length] - value), 2)
                )
                .Sum();
            var nuclearNorm = MathNet
                .Numerics.LinearAlgebra.Double.DenseMatrix.Create(shape.Rows, shape.Columns, (i, j) =>
                    h[i * shape.Columns + j]
                )
                .Svd()
                .S.Sum();
            Assert.True(report.Converged);
            Assert.All(h, value => Assert.True(value >= 0));
            Assert.Equal(
                optimum,
                (gamma is { } g ? 2 * g / (1 + 2 * g) : 1) * misfit / 2 + lambda * nuclearNorm,
                1e-4 * optimum
            );
            Assert.Equal(optimum, report.Objective, 1e-4 * optimum);
            if (name == "step2-tight")
                Assert.InRange(Numbers.Nmse(h, Reals(oracle["h"]!).Select(value => (float)value)), 0, 1e-7);
        });

    private static JsonNode Load(string name) => JsonNode.Parse(File.ReadAllText(Paths.Data($"oracle/{name}.json")))!;

    private static double[] Reals(JsonNode node) =>
        node is JsonArray list ? [.. list.SelectMany(item => Reals(item!))] : [(double)node];

    private static Complex[] Complexes(JsonNode node) =>
        [.. Reals(node["re"]!).Zip(Reals(node["im"]!), (re, im) => new Complex(re, im))];

    private static Matrix ToMatrix(double[] values, Shape shape, double factor)
    {
        var matrix = new Matrix(values.Length / shape.Pixels, shape.Pixels);
        for (var i = 0; i < values.Length; i++)
            matrix[i / shape.Pixels, i % shape.Pixels] = (float)(values[i] * factor);
        return matrix;
    }

    private static Complex[] Haar(Complex[] image, Shape shape, int levels)
    {
        if (levels == 0)
            return image;
        var half = new Shape(shape.Rows / 2, shape.Columns / 2);
        Complex[] Band(int down, int across) =>
            [
                .. Enumerable
                    .Range(0, half.Pixels)
                    .Select(i => 2 * (i / half.Columns * shape.Columns + i % half.Columns))
                    .Select(i =>
                        (
                            image[i]
                            + across * image[i + 1]
                            + down * image[i + shape.Columns]
                            + down * across * image[i + shape.Columns + 1]
                        ) / 2
                    ),
            ];
        return [.. Haar(Band(1, 1), half, levels - 1), .. Band(1, -1), .. Band(-1, 1), .. Band(-1, -1)];
    }

    private sealed class TabulatedForm(Complex[] q, Shape shape, int coils) : IPixelForm
    {
        public int RowSpacing => 1;

        public void Evaluate(int row, Matrix entries)
        {
            for (int i = 0, entry = 0; i < 2 * coils; i++)
            {
                for (var j = 0; j <= i; j++, entry++)
                {
                    for (var column = 0; column < shape.Columns; column++)
                    {
                        var value = q[((row * shape.Columns + column) * coils + i / 2) * coils + j / 2];
                        entries[entry, column] = (float)(
                            i % 2 == j % 2 ? value.Real
                            : i % 2 == 1 ? value.Imaginary
                            : -value.Imaginary
                        );
                    }
                }
            }
        }

        public void Dispose() { }
    }
}
