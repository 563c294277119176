using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;

namespace Pmri.Tests.Cli;

/// <summary>The defaults on two of the real series, beside BART's figures in docs/series-quality.md.</summary>
public sealed class RealSeriesTests : WorkspaceTest
{
    [Theory]
    [InlineData("cine", 0.00886, 0.25)]
    [InlineData("liver", 0.00521, 0.034)]
    public async Task TheDefaultBeatsTunedBartWithNoReferenceScan(string name, double bart, double bartsChange)
    {
        var series = RealSeries.All.Single(known => known.Name == name);
        var full = series.Scan(Paths.RealScan("series"));
        NpyArray.SaveKSpace(In("scan.npy"), series.Undersample(full));

        var images = (await ReconstructAsync($"~/scan.npy --axes {series.Axis},coil,read,phase --strict")).Values;

        var truths = Array.ConvertAll(full, ZeroFilled.Image);
        var change = SeriesChange.Of([.. images.Chunk(truths[0].Length)], truths).Aggregate((a, b) => a.Add(b));
        Assert.InRange(Numbers.Nmse(images, truths.SelectMany(truth => truth)) / bart, 0, 0.85);
        Assert.InRange(change.Share / bartsChange, 0, 0.9);
    }
}
