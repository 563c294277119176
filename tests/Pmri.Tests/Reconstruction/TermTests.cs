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
