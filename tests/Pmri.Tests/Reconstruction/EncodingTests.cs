using CsCheck;
using Pmri.Numerics.Scalars;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Reconstruction;

/// <summary>One test of forward, adjoint and normal for every encoding operator.</summary>
[Trait("Speed", "Fast")]
public sealed class EncodingTests
{
    [Theory]
    [InlineData(true, 1e-12)]
    [InlineData(false, 1e-8)]
    public void ForwardIsTheDirectSumAndAdjointAndNormalAgree(bool cartesian, double squaredTolerance) =>
        Numbers.ForAll(Gen.Select(Gen.Int[2, 35], Gen.Int[2, 35]), 10, size =>
        {
            var shape = new Shape(size.Item1, size.Item2);
            var random = new SeededRandom(size.Item1);
            Complex32[] frequencies =
            [
                new(0.5f, -0.5f),
                default,
                .. Enumerable
                    .Range(0, 80)
                    .Select(_ => new Complex32((float)random.NextDouble() - 0.5f, (float)random.NextDouble() - 0.5f)),
            ];
            Sampling sampling = cartesian
                ? new CartesianSampling(
                    shape,
                    [.. Enumerable.Range(0, shape.Pixels).Where(i => i == 1 || random.NextDouble() < 0.1)]
                )
                : new TrajectorySampling(shape, frequencies, null, new int[frequencies.Length]);
            using var encoding = Encoding.Of(sampling);
            using ImageStack x = Numbers.RandomImage(shape, 1);
            using ImageStack results = new(3, shape);
            var pixels = x[0].Pixels();
            var forward = new Complex32[sampling.Count];
            var y = Numbers.Gaussian(sampling.Count, 2);

            encoding.Forward(x[0], forward);
            var direct = Enumerable
                .Range(0, sampling.Count)
                .Select(sampling.Frequency)
                .Select(k => Numbers.DirectSum(pixels, shape, k.Re, k.Im))
                .ToArray();
            Assert.InRange(Numbers.Nmse(forward.Wide(), direct), 0, cartesian ? 1e-10 : squaredTolerance);

            encoding.Adjoint(y, results[0]);
            var weighted = y.Select((value, i) => value * encoding.Weight(i)).Wide();
            var lengths = Math.Sqrt((Numbers.Inner(direct, direct) * Numbers.Inner(weighted, weighted)).Real);
            Assert.InRange(
                (Numbers.Inner(forward.Wide(), weighted) - Numbers.Inner(pixels, results[0].Pixels())).Magnitude
                    / lengths,
                0,
                2e-6
            );

            encoding.Adjoint(forward, results[1]);
            encoding.Normal(x[0], results[2]);
            Assert.InRange(Numbers.Nmse(results[2].Pixels(), results[1].Pixels()), 0, squaredTolerance);
        });

    [Theory]
    [InlineData(TrajectoryKind.Radial)]
    [InlineData(TrajectoryKind.Spiral)]
    internal void GriddingWithComputedWeightsGivesTheImageAtItsOwnScale(TrajectoryKind kind)
    {
        var scan = new SimulatedScan(new(72, 60), 4, Trajectory: kind);
        using var truth = Phantom.CoilImages(scan.Shape, 4, 0);
        Assert.InRange(Numbers.Nmse(ZeroFilled.Image(scan.Slice(0)), truth.RootSumOfSquares()), 0, 0.01);
    }

    [Theory]
    [InlineData(4, 100)]
    [InlineData(8, 68)]
    [InlineData(12, 57)]
    [InlineData(16, 52)]
    public void MasksHaveThePapersNetFactors(int factor, int lines) =>
        Assert.Equal(lines, new Undersampling(factor, 36).Lines(256).Count(kept => kept));

    [Fact]
    public void TheLowerLineWinsATie() =>
        Assert.Equal(
            [0, 3, 4, 8],
            new Undersampling(4, 1).Lines(9).Index().Where(line => line.Item).Select(line => line.Index)
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void WithheldSamplesAreASeventhOfThoseOutsideTheCalibrationRegion(bool wholeLines)
    {
        var slice = new SimulatedScan(new(128, 128), 2).Slice(0).Undersample(new(2, 12));
        var (kept, withheld) = Holdout.Split(slice, 0.15, wholeLines);
        var keptGrid = (CartesianSampling)kept.Sampling;
        var all = (CartesianSampling)slice.Sampling;
        Assert.Equal(
            all.Positions,
            keptGrid.Positions.Concat(((CartesianSampling)withheld.Sampling).Positions).Order()
        );
        Assert.InRange((double)withheld.Sampling.Count / all.Count, 0.08, 0.15);
        Assert.Equal(all.FullCentre(), keptGrid.FullCentre());
        Assert.Equal(wholeLines, keptGrid.IsLines());
    }
}
