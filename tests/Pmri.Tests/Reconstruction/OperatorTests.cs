using Pmri.Reconstruction.Corrections;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Tests.Reconstruction;

/// <summary>The encoding and the maps, as a plug-in calls them.</summary>
[Trait("Speed", "Fast")]
public sealed class OperatorTests
{
    private static readonly Shape Size = new(24, 20);

    [Theory]
    [InlineData(TrajectoryKind.Cartesian)]
    [InlineData(TrajectoryKind.Radial)]
    [InlineData(TrajectoryKind.Spiral)]
    public void ForwardIsTheFourierSumAndTheOthersFollowFromIt(TrajectoryKind kind)
    {
        var sampling = new SimulatedScan(Size, 1, 1, 0, kind).Slice(0).Undersample(new(2, 0)).Sampling;
        using var encoding = Encoding.Of(sampling);
        using var image = Numbers.RandomImage(Size, 1);
        var pixels = image.ToArray(0).Wide();
        var samples = encoding.Forward(image);
        var frequencies = Enumerable.Range(0, 40).Select(sampling.Frequency);
        Assert.InRange(
            Numbers.Nmse(
                samples[..40].Wide(),
                [.. frequencies.Select(k => Numbers.DirectSum(pixels, Size, k.Re, k.Im))]
            ),
            0,
            1e-5
        );

        using var back = encoding.Adjoint(samples, count: 1);
        var weighted = samples.Select((sample, i) => encoding.Weight(i) * sample.SquaredMagnitude()).Sum();
        Assert.Equal(1, Numbers.Inner(pixels, back.ToArray(0).Wide()).Real / weighted, 4);

        encoding.ApplyNormal(image);
        Assert.InRange(Numbers.Nmse(image.ToArray(0).Wide(), back.ToArray(0).Wide()), 0, 1e-5);
        Assert.Equal(kind == TrajectoryKind.Cartesian, encoding.IsOrthonormal);
    }

    [Fact]
    public void MapsFromPooledFramesHaveUnitLengthAndExplainTheCoilImages()
    {
        var frames = InterleavedSeries.Frames(3, size: 48, coils: 4).Select(frame => new SliceProblem(frame)).ToList();
        Assert.Throws<InvalidInputException>(() => frames[0].Maps(CancellationToken.None));
        using var group = new GroupProblem(frames, [new("frame", 3)]);
        var maps = group.Pooled.Maps(CancellationToken.None);
        Assert.All(maps.RootSumOfSquares(), length => Assert.Equal(1, length, 1e-3));

        var coils = group.Pooled.Adjoint;
        using var combined = new ImageStack(1, maps.Shape);
        for (var coil = 0; coil < maps.Count; coil++)
            Pixelwise.MultiplyConjugate(maps[coil], coils[coil], combined[0], accumulate: true);
        Assert.InRange(Numbers.Nmse(combined.RootSumOfSquares(), coils.RootSumOfSquares()), 0, 1e-3);
        frames.ForEach(frame => frame.Dispose());
    }

    [Fact]
    public void PoolingAveragesWhatCoincidesAndKeepsTheRest()
    {
        KSpaceSlice Of(int[] places, params float[] values) =>
            new(
                1,
                new CartesianSampling(new(2, 2), places),
                Array.ConvertAll(values, value => new Complex32(value, 0))
            );

        var (merged, _) = Pooling.Merge([Of([0, 1], 2, 4), Of([1, 3], 8, 1)]);
        Assert.Equal([0, 1, 3], merged.Grid.Positions);
        Assert.Equal([2, 6, 1], merged.Samples.Select(sample => sample.Re));
    }

    [Fact]
    public void AnUndersampledSliceStillHasItsMasksAndItsReferencesUnit()
    {
        var masks = new Dictionary<string, bool[]>
        {
            ["odd"] = [.. Enumerable.Range(0, Size.Pixels).Select(i => i % 2 == 1)],
        };
        var slice = new SimulatedScan(Size, 1, 1, 0).Slice(0) with { Masks = masks, HasUnscaledReference = true };
        var twice = slice.Undersample(new(5, 0)).Undersample(new(1, 0) { Pattern = MaskPattern.Mask, Mask = "odd" });
        Assert.Equal((2 * Size.Rows, true), (twice.Sampling.Count, twice.HasUnscaledReference));
    }
}
