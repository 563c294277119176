using CsCheck;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;

namespace Pmri.Tests.Reconstruction;

[Trait("Speed", "Fast")]
public sealed class TermTests
{
    [Fact]
    public void FusedKernelsTakeTheStepsOfTheirPlainForms() =>
        Numbers.ForAll(Gen.Select(Gen.Int[2, 37], Gen.Int[2, 37], Gen.Bool), 8, sample =>
        {
            var (rows, columns, joint) = sample;
            using var problem = new SliceProblem(
                new SimulatedScan(new(rows, columns), 3, Noise: 0.05).Slice(0).Undersample(new(2, 1))
            );
            Regulariser[] terms =
            [
                new TotalVariation(0.01),
                new WaveletSparsity(0.02, WaveletFamily.Daubechies, 2, joint),
            ];
            using var fused = problem.Start(StartingImage.Random);
            using var plain = fused.Clone();
            var expected = Solve(problem, terms, fused);
            var report = Solve(problem, Array.ConvertAll(terms, term => term.In(TermForm.Plain)), plain);
            Assert.InRange(Numbers.Nmse(plain[2].Pixels(), fused[2].Pixels()), 0, 1e-9);
            Assert.Equal(1, report.Objective / expected.Objective, 1e-4);
        });

    [Fact]
    public void EdgeAwareVariationTakesTheStepsOfItsPlainForm() =>
        Numbers.ForAll(Gen.Select(Gen.Int[2, 37], Gen.Int[2, 37], Gen.Double[0.2, 2]), 8, sample =>
        {
            var (rows, columns, strength) = sample;
            using var problem = new SliceProblem(
                new SimulatedScan(new(rows, columns), 3, Noise: 0.05).Slice(0).Undersample(new(2, 1))
            );
            using var estimate = problem.Start(StartingImage.ZeroFilled);
            using var term = new EdgeAwareVariation(0.01, strength, estimate.Shape);
            term.Adapt(estimate);
            using var fused = problem.Start(StartingImage.Random);
            using var plain = fused.Clone();
            var expected = Solve(problem, [term], fused);
            var report = Solve(problem, [new WeightedVariation(0.01, EdgeWeights(estimate, strength))], plain);
            Assert.InRange(Numbers.Nmse(plain[2].Pixels(), fused[2].Pixels()), 0, 1e-9);
            Assert.Equal(1, report.Objective / expected.Objective, 1e-4);
        });

    [Fact]
    public void AWrongAdjointIsRefusedByName()
    {
        using var problem = new SliceProblem(new SimulatedScan(new(24, 20), 2).Slice(0));
        using var images = problem.Start(StartingImage.Zero);
        var error = Assert.Throws<InvalidInputException>(() =>
            Solve(problem, [new Sparse(new ShiftBothWays())], images)
        );
        Assert.Equal("ShiftBothWays.Adjoint is not the adjoint of its Apply.", error.Message);
    }

    private static SolverReport Solve(SliceProblem problem, Term[] terms, ImageStack images) =>
        CoilImageProblem.Solve(problem, terms, new Stopping(0, 6), images, CancellationToken.None);

    /// <summary>The weights of docs/convex.md, by direct sums.</summary>
    private static double[,] EdgeWeights(ImageStack estimate, double strength)
    {
        var (rows, columns) = estimate.Shape;
        var offsets = Enumerable.Range(-5, 11).ToList();
        var weights = new double[rows, columns];
        for (var row = 0; row < rows; row++)
        {
            for (var column = 0; column < columns; column++)
            {
                var blurred = offsets.Sum(down =>
                    offsets.Sum(across => Tap(down) * Tap(across) * Energy(row + down, column + across))
                );
                weights[row, column] = Math.Pow((0.1 * 0.1 + 0.03 * 0.03) / (blurred + 0.03 * 0.03), strength / 2);
            }
        }
        return weights;

        static double Bell(int offset) => Math.Exp(-offset * offset / (2 * 1.5 * 1.5));

        double Tap(int offset) => Bell(offset) / offsets.Sum(Bell);

        double Energy(int row, int column)
        {
            row = Math.Clamp(row, 0, rows - 1);
            column = Math.Clamp(column, 0, columns - 1);
            return Enumerable
                .Range(0, estimate.Count)
                .Sum(coil =>
                    Squared(estimate[coil, (row + 1) % rows, column] - estimate[coil, row, column])
                    + Squared(estimate[coil, row, (column + 1) % columns] - estimate[coil, row, column])
                );
        }
    }

    private static double Squared(Complex32 value) => (double)value.Re * value.Re + (double)value.Im * value.Im;

    /// <summary>Total variation with a weight for each pixel.</summary>
    private sealed class WeightedVariation(double weight, double[,] local)
        : Regulariser(weight, LinearOperator.Gradient)
    {
        public override void Prox(ImageStack values, float threshold)
        {
            foreach (var (first, row, column, length) in Gradients(values))
            {
                var kept = (float)Math.Max(0, 1 - threshold * local[row, column] / length);
                values[first, row, column] *= kept;
                values[first + 1, row, column] *= kept;
            }
        }

        public override double Value(ImageStack values) =>
            Gradients(values).Sum(gradient => local[gradient.Row, gradient.Column] * gradient.Length);

        private static IEnumerable<(int First, int Row, int Column, double Length)> Gradients(ImageStack values) =>
            from coil in Enumerable.Range(0, values.Count / 2)
            from row in Enumerable.Range(0, values.Shape.Rows)
            from column in Enumerable.Range(0, values.Shape.Columns)
            let energy = Squared(values[2 * coil, row, column]) + Squared(values[2 * coil + 1, row, column])
            select (2 * coil, row, column, Math.Sqrt(energy));
    }

    private sealed class Sparse(LinearOperator map) : Regulariser(0.01, map)
    {
        public override void Prox(ImageStack values, float threshold) => values.Shrink(threshold);

        public override double Value(ImageStack values) => values.SumOfLengths();
    }

    /// <summary>Its adjoint would shift the other way.</summary>
    private sealed class ShiftBothWays : LinearOperator
    {
        public override void Apply(ImageStack images, ImageStack values)
        {
            for (var i = 0; i < images.Count; i++)
                values.Load(i, [.. images.ToArray(i)[1..], images[i, 0, 0]]);
        }

        public override void Adjoint(ImageStack values, ImageStack images) => Apply(values, images);
    }
}
