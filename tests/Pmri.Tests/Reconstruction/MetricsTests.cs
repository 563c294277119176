using System.Text.Json.Nodes;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Reconstruction;

[Trait("Speed", "Fast")]
public sealed class MetricsTests
{
    [Fact]
    public void QualityMatchesScikitImageForSlicesAndTheVolume()
    {
        var stored = NpyArray.Load(Paths.Fixture("quality.npy"));
        var expected = JsonNode.Parse(File.ReadAllText(Paths.Fixture("quality.json")))!;
        var planes = stored.Values.Chunk(31 * 24).ToList();
        var slices = Enumerable
            .Range(0, 3)
            .Select(i => ImageQuality.Measure(planes[3 + i], planes[i], 24, planes[..3].Max(plane => plane.Max())))
            .ToList();
        foreach (
            var (quality, values) in slices
                .Zip(expected["slices"]!.AsArray())
                .Append((slices.Aggregate((a, b) => a.Add(b)), expected["volume"]))
        )
        {
            Assert.Equal((double)values!["nmse"]!, quality.Nmse, 1e-7);
            Assert.Equal((double)values["psnr"]!, quality.Psnr, 1e-4);
            Assert.Equal((double)values["ssim"]!, quality.Ssim, 1e-5);
        }
    }

    [Fact]
    public void TheScaleIsTheVolumes99thPercentileAndIgnoresBlankSlices()
    {
        var slices = Enumerable
            .Range(1, 6)
            .Select(gain => Numbers.Gaussian(40_000, gain).Select(value => gain * Math.Abs(value.Re)).ToArray())
            .ToList();
        var scale = new IntensityScale();
        foreach (var (index, slice) in slices.Append(new float[40_000]).Index())
            scale.Add(slice);
        Assert.Equal(1, scale.Value / slices.SelectMany(slice => slice).Order().ElementAt((int)(0.99 * 240_000)), 0.03);
    }

    [Fact]
    public void TheNoiseEstimateFindsAddedNoise()
    {
        var slice = new SimulatedScan(new(128, 128), 4).Slice(0);
        SimulatedScan.AddNoise(slice, 0.05, 1);
        Assert.Equal(0.05, NoiseLevel.Estimate(slice), 0.005);
    }
}
