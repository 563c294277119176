using System.Numerics;
using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Pmri.Numerics.Algebra;
using Pmri.Numerics.Threads;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Joint;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Tests.Reconstruction;

/// <summary>The parts of a group's solver, each against its definition.</summary>
[Trait("Speed", "Fast")]
public sealed class JointTermTests
{
    private static readonly Gen<(int Rows, int Columns, int Images, int Sets, int Seed)> Layouts = Gen.Select(
        Gen.Int[5, 19],
        Gen.Int[5, 19],
        Gen.Int[2, 7],
        Gen.Int[1, 2],
        Gen.Int[0, 1000]
    );

    [Fact]
    public void AnInversePowerIsThatOfAnEigensolver() =>
        Numbers.ForAll(Gen.Select(Gen.Int[1, 13], Gen.Double[0.05, 0.8], Gen.Int[0, 1000]), 12, drawn =>
        {
            var (size, power, seed) = drawn;
            var values = Numbers.Gaussian(size * size, seed).Wide();

            // Its columns fall by four decades in energy.
            var factor = Matrix<Complex>.Build.Dense(size, size, (i, j) =>
                values[i * size + j] * Math.Pow(100, -(double)j / size)
            );
            var matrix = factor * factor.ConjugateTranspose();
            matrix += Matrix<Complex>.Build.DenseIdentity(size) * matrix.Trace() * 1e-4;
            var eigen = matrix.Evd(Symmetricity.Hermitian);
            var powers = Matrix<Complex>.Build.DenseOfDiagonalVector(
                eigen.EigenValues.Map(value => (Complex)Math.Pow(value.Real, -power))
            );
            var expected = eigen.EigenVectors * powers * eigen.EigenVectors.ConjugateTranspose();

            Assert.InRange(Numbers.Nmse(Power(matrix, power), expected.ToRowMajorArray()), 0, 1e-5);
        });

    [Theory]
    [InlineData("spatial")]
    [InlineData("temporal")]
    [InlineData("wavelets")]
    [InlineData("low rank")]
    [InlineData("phase")]
    public void ATermsBoundIsSymmetricAndHasTheTermsSlope(string name) => Numbers.ForAll(Layouts, 6, drawn =>
        {
            var layout = new JointLayout(new(drawn.Rows, drawn.Columns), drawn.Images, drawn.Sets, SpareCores.None);
            using var at = Random(layout, drawn.Seed);
            using var other = Random(layout, drawn.Seed + 1);
            using var term = Term(name, layout, other);
            using var slope = layout.NewStack();
            using var ofOther = layout.NewStack();
            term.Reweigh(at, softening: 1);
            term.AddBound(at, slope);
            term.AddBound(other, ofOther);
            Assert.Equal(layout.Dot(other, slope), layout.Dot(at, ofOther), 1e-3 * layout.Dot(at, slope));

            // The step is along the slope, where the term changes most against its rounding.
            var length = (float)Math.Sqrt(layout.Dot(slope, slope));
            var step = 0.02f * (float)Math.Sqrt(layout.Dot(at, at));
            at.AddScaled(step / length, slope);
            var ahead = term.Reweigh(at, softening: 1);
            at.AddScaled(-2 * step / length, slope);
            Assert.InRange((ahead - term.Reweigh(at, softening: 1)) / (2 * step) / length, 0.98, 1.02);
        });

    [Theory]
    [InlineData("lines")]
    [InlineData("points")]
    [InlineData("spokes")]
    public void TheDataTermIsTheMembersOwnEncodingsUnderTheMapsAndAnyBasis(string kind) =>
        Numbers.ForAll(Gen.Select(Layouts, Gen.Bool), 6, drawn =>
        {
            var ((rows, columns, count, sets, seed), isConfined) = drawn;
            var shape = new Shape(rows, columns);
            using var maps = new Sensitivities(Random(new(shape, 3, sets, SpareCores.None), seed), sets);
            var members = Enumerable
                .Range(0, count)
                .Select(member => Member(kind, shape, seed + member, isConfined))
                .ToList();
            using var data = IJointData.Of(members, [.. members.Select(_ => maps)], CancellationToken.None);
            using var images = Random(data.Layout, seed + 9);
            using var normal = data.Layout.NewStack();
            data.Normal(images, normal);

            var direct = 0.0;
            foreach (var (index, member) in members.Index())
            {
                using var coilImages = data.CoilImages(images, index);
                direct += member.Encoding.Misfit(coilImages, member.Slice).Error;
                member.Dispose();
            }

            var expanded = data.Layout.Dot(images, normal) - 2 * data.Layout.Dot(images, data.Adjoint) + data.Energy;
            Assert.Equal(direct, expanded, 3e-3 * direct);
        });

    [Fact]
    public void ASmoothPhaseHoldsBackOnlyWhatStraysFromIt()
    {
        var layout = new JointLayout(new(48, 48), Images: 1, Sets: 1, SpareCores.None);
        using var smooth = layout.NewStack();
        using var turned = layout.NewStack();
        var image = Enumerable
            .Range(0, layout.Shape.Pixels)
            .Select(i => Complex32.FromTurns(0.1 * Math.Sin(i % 48 * Math.Tau / 48)) * (i % 7 - 3))
            .ToArray();
        smooth.Load(0, image);
        turned.Load(0, Array.ConvertAll(image, value => value * new Complex32(0, 1)));
        using var term = new SmoothPhase(layout, smooth, [0], weight: 1);

        Assert.InRange(term.Reweigh(smooth, 1) / term.Reweigh(turned, 1), 0, 0.01);
    }

    private static ImageStack Random(JointLayout layout, int seed)
    {
        var stack = layout.NewStack();
        for (var i = 0; i < stack.Count; i++)
            stack.Load(i, Numbers.Gaussian(layout.Shape.Pixels, 100 * seed + i));
        return stack;
    }

    private static IJointTerm Term(string name, JointLayout layout, ImageStack estimate)
    {
        const float Corner = 0.3f;
        IJointTerm term = name switch
        {
            "spatial" => new SpatialVariation(layout, 1, Corner),
            "temporal" => new SeriesVariation(layout, new("frame", 1, layout.Images), 1, Corner),
            "wavelets" => new JointWavelets(layout, WaveletFamily.Daubechies, 2, 1, Corner),
            "low rank" => LocalLowRank.Of(layout, 1, Corner).Last(),
            _ => new SmoothPhase(layout, estimate, new int[layout.Images], 1),
        };
        (term as SparsityTerm)?.Relax(estimate, 0.7);
        (term as LocalLowRank)?.Relax(estimate, knee: 0.5f, strength: 0.5f);
        return term;
    }

    private static SliceProblem Member(string kind, Shape shape, int seed, bool isConfined)
    {
        var draws = Numbers.Gaussian(shape.Pixels, seed);
        Sampling sampling =
            kind == "spokes"
                ? new TrajectorySampling(
                    shape,
                    Array.ConvertAll(draws, k => new Complex32(MathF.Tanh(k.Re) / 2, MathF.Tanh(k.Im) / 2)),
                    null,
                    new int[draws.Length]
                )
                : CartesianSampling.FromMask(
                    shape,
                    [
                        .. draws.Select(
                            (_, i) => i % shape.Columns == 2 || draws[kind == "lines" ? i % shape.Columns : i].Re > 0
                        ),
                    ]
                );
        return new(
            new(3, sampling, Numbers.Gaussian(3 * sampling.Count, seed)) { Basis = isConfined ? draws[..2] : null }
        );
    }

    private static unsafe Complex[] Power(Matrix<Complex> matrix, double power)
    {
        var size = matrix.RowCount;
        using var lanes = new HermitianLanes(size);
        using var inverse = new InversePower(size, power);
        foreach (var (row, column, value) in matrix.EnumerateIndexed())
        {
            new Span<float>(lanes.At(row, column), HermitianLanes.Count).Fill((float)value.Real);
            new Span<float>(lanes.At(row, column) + lanes.Imaginary, HermitianLanes.Count).Fill((float)value.Imaginary);
        }

        inverse.Apply(lanes, used: 1);
        var entries = new Complex[size * size];
        for (var i = 0; i < entries.Length; i++)
        {
            var last = lanes.At(i / size, i % size) + HermitianLanes.Count - 1;
            entries[i] = new(*last, last[lanes.Imaginary]);
        }

        return entries;
    }
}
