namespace Pmri.Tests.Reconstruction;

[Trait("Speed", "Fast")]
public sealed class MaskTests
{
    private static readonly int[] Seeds = [.. Enumerable.Range(0, 1000)];

    /// <summary>The centres are those that fastMRI's rule gives for these sizes.</summary>
    [Theory]
    [InlineData(MaskPattern.Random, 368, 4, 0.08, 170, 29, 0)]
    [InlineData(MaskPattern.Random, 320, 8, 0.04, 154, 13, 0)]
    [InlineData(MaskPattern.Random, 255, 2.5, 0.1, 115, 26, 0)]
    [InlineData(MaskPattern.Equispaced, 368, 4, 0.08, 170, 29, 3)]
    [InlineData(MaskPattern.Equispaced, 320, 8, 0.04, 154, 13, 3)]
    public void LinesHaveTheirRateAndCentre(
        MaskPattern pattern,
        int lines,
        double rate,
        double centre,
        int first,
        int central,
        int slack
    )
    {
        var masks = Array.ConvertAll(Seeds, seed => SeededMasks.Of(Asked(pattern, rate, centre, seed), new(4, lines)));

        Assert.All(masks, mask => Assert.DoesNotContain(false, mask[first..(first + central)]));
        Assert.All(masks, mask => Assert.Equal(lines / rate, mask.Count(kept => kept), slack + 0.5));
        Assert.Equal(lines / rate, masks.Average(mask => mask.Count(kept => kept)), 1.0);
        var share = (lines / rate - central) / (lines - central);
        foreach (
            var line in pattern == MaskPattern.Random
                ? Enumerable.Range(0, lines).Where(line => line < first || line >= first + central)
                : []
        )
            Assert.Equal(share, masks.Count(mask => mask[line]) / 1000.0, 0.06);
        foreach (var mask in pattern == MaskPattern.Equispaced ? masks : [])
            Assert.All(CartesianSampling.Gaps(mask[..first]), gap => Assert.Equal(1 / share, gap, 1.0));
        Assert.InRange(
            masks.DistinctBy(mask => string.Concat(mask)).Count(),
            pattern == MaskPattern.Random ? 1000 : 5,
            1000
        );
    }

    [Fact]
    public void ADiscHasItsRateAndCentreAndKeepsItsDistances()
    {
        var shape = new Shape(40, 50);
        Assert.All(Seeds, seed =>
        {
            var disc = SeededMasks.Disc(Asked(MaskPattern.Poisson, 8, 0.2, seed), shape);
            var kept = Enumerable
                .Range(0, shape.Pixels)
                .Where(point => disc.Mask[point])
                .ToLookup(point => point / 50 is >= 16 and < 24 && point % 50 is >= 20 and < 30);
            Assert.Equal((80, 170), (kept[true].Count(), kept[false].Count()));

            int[] outer = [.. kept[false]];
            var radii = Array.ConvertAll(outer, disc.Radius);
            for (var i = 0; i < outer.Length; i++)
            {
                for (var j = 0; j < i; j++)
                    Assert.True(
                        double.Hypot(outer[i] / 50 - outer[j] / 50, outer[i] % 50 - outer[j] % 50)
                            >= Math.Min(radii[i], radii[j])
                    );
            }

            // So the distances are worth keeping: random points at this rate would often touch.
            Assert.InRange(disc.Radius(0), 3, 6);
            Assert.InRange(disc.Radius(15 * 50 + 25), 1.2, 2.5);
        });
    }

    [Fact]
    public void TheNetAccelerationIsTheSameBeforeAndAfterTheScanIsStoredAndIgnoresPadding()
    {
        var full = new SimulatedScan(new(16, 256), 1).Slice(0);
        var kept = full.Undersample(new(8, 36)).Sampling;
        var padded = full.WithGrid(full.ToGrid(), [.. Enumerable.Range(0, 16 * 256).Select(i => i % 256 >= 40)]);

        Assert.Equal(256 / 68.0, MaskFacts.Of(full.Sampling, kept).Acceleration);
        Assert.Equal(MaskFacts.Of(full.Sampling, kept), MaskFacts.Of(kept, kept));
        Assert.Equal(1, MaskFacts.Of(padded.Sampling, padded.Sampling).Acceleration);
        Assert.NotEqual(MaskFacts.Of(kept, kept).Id, MaskFacts.Of(kept, full.Undersample(new(8, 35)).Sampling).Id);
    }

    private static Undersampling Asked(MaskPattern pattern, double rate, double centre, int seed) =>
        new(1, 0)
        {
            Pattern = pattern,
            Rate = rate,
            Centre = centre,
            Seed = seed,
        };
}
