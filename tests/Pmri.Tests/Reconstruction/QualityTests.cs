using Pmri.Numerics.Scalars;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Tests.Reconstruction;

/// <summary>The defaults on real scans, beside BART tuned case by case; see docs/quality.md.</summary>
public sealed class QualityTests
{
    private readonly RealCases cases = new(Paths.RealScan);

    public static TheoryData<string> Scans => [.. RealCases.All.Select(known => known.Scan).Distinct()];

    [Fact]
    public void BothMethodsBeatTunedBartOnEighteenCasesAndSenseIsNearIt()
    {
        var harder = new List<double>();
        var convex = new List<double>();
        var adaptive = new List<double>();
        foreach (var known in RealCases.All)
        {
            var full = cases.Full(known.Scan);
            var truth = ZeroFilled.Image(full);
            using var reconstructor = new SliceReconstructor(cases.Acquired(known, full));
            var first = reconstructor.Reconstruct(Settings("convex"), TestContext.Current.CancellationToken);
            var refined = reconstructor.Reconstruct(Settings("adaptive"), TestContext.Current.CancellationToken);
            Assert.Null(first.Verdict ?? refined.Verdict);

            var error = Numbers.Nmse(first.Magnitudes, truth);
            Assert.InRange(error, 0, known.Release01 ?? 1.10 * known.Bart);
            convex.Add(error / known.Bart);
            if (known.Release01 is null)
                harder.Add(error / known.Bart);
            adaptive.Add(Numbers.Nmse(refined.Magnitudes, truth) / known.Bart);
            Assert.InRange(adaptive[^1], 0, 1);
            Assert.True(
                RealCases.Inside(refined.Magnitudes, truth, refined.Columns).Ssim
                    > RealCases.Inside(first.Magnitudes, truth, first.Columns).Ssim
            );

            // The baseline that reviewers ask for must not flatter ours.
            var sense = reconstructor.Reconstruct(Settings("sense"), TestContext.Current.CancellationToken);
            Assert.InRange(RealCases.Inside(sense.Magnitudes, truth, sense.Columns).Nmse / known.BartInside, 0, 2);
        }
        Assert.InRange(RealCases.GeometricMean(harder), 0, 0.85);
        Assert.InRange(RealCases.GeometricMean(adaptive), 0, 0.70);

        var readme = File.ReadAllText(Path.Combine(Paths.Repository, "README.md"));
        Assert.Contains(
            Invariant($"the default gives {RealCases.GeometricMean(convex):F2} of"),
            readme,
            StringComparison.Ordinal
        );
        Assert.Contains(
            Invariant($"`--method adaptive` {RealCases.GeometricMean(adaptive):F2}."),
            readme,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData(4)]
    [InlineData(8)]
    public void AdaptiveKeepsSmallSpots(int rate)
    {
        var full = cases.Full("brain8");
        var ofConvex = RealCases.ContrastKept(full, new(rate, 36), "convex");
        Assert.InRange(ofConvex, 0.75, 1.05);
        Assert.InRange(RealCases.ContrastKept(full, new(rate, 36), "adaptive") / ofConvex, 0.9, 1.1);
    }

    [Theory]
    [InlineData("convex", 14)]
    [InlineData("adaptive", 14)]
    [InlineData("adaptive", 4)]
    public void AnyStartGivesOneImage(string method, int number)
    {
        var known = RealCases.All[number];
        using var reconstructor = new SliceReconstructor(cases.Acquired(known, cases.Full(known.Scan)));
        var images = Array.ConvertAll(["zero-filled", "random"], init =>
            reconstructor
                .Reconstruct(Settings(method, $"init={init}", "tolerance=2e-5", "maxIterations=5000"))
                .Magnitudes
        );
        Assert.InRange(Numbers.Nmse(images[1], images[0]), 0, 1e-5);
    }

    [Theory]
    [MemberData(nameof(Scans))]
    public void AReferenceScanAtAnyGainAndPhaseIsAsGoodAsEmbeddedLines(string scan)
    {
        var full = cases.Full(scan);
        var truth = ZeroFilled.Image(full);
        using var embedded = new SliceReconstructor(Lines(full, line => line % 4 == 0 || IsCentral(line)));
        var least = Numbers.Nmse(
            embedded
                .Reconstruct(Settings("convex", "phaseFreedom=1"), TestContext.Current.CancellationToken)
                .Magnitudes,
            truth
        );
        var reference = Lines(RealCases.Modulated(full, _ => Complex32.FromTurns(0.3) * 40), IsCentral);
        var separate = Lines(full, line => line % 4 == 0) with { Calibration = reference, OwnsCalibration = true };
        Assert.InRange(Numbers.Nmse(RealCases.Reconstruct(separate, "convex"), truth) / least, 0, 1.2);
    }

    /// <summary>Its lines cannot join the image, which so lacks the central lines that embedding gives.</summary>
    [Theory]
    [MemberData(nameof(Scans))]
    public void AReferenceScanOfAnotherContrastUnfoldsAndStaysOutOfTheImage(string scan)
    {
        var full = cases.Full(scan);
        var truth = ZeroFilled.Image(full);
        var bright = truth.Order().ElementAt((int)(0.99 * truth.Length));
        var inverted = RealCases.Modulated(full, pixel =>
            Complex32.FromTurns(0.3 * pixel / truth.Length) * (1.3f - Math.Min(1, truth[pixel] / bright))
        );
        var separate = Lines(full, line => line % 2 == 0) with
        {
            Calibration = Lines(inverted, IsCentral),
            OwnsCalibration = true,
        };
        Assert.Same(separate, MatchingReference.Join(separate));

        using var embedded = new SliceReconstructor(Lines(full, line => line % 2 == 0 || IsCentral(line)));
        var least = Numbers.Nmse(
            embedded
                .Reconstruct(Settings("convex", "phaseFreedom=1"), TestContext.Current.CancellationToken)
                .Magnitudes,
            truth
        );
        Assert.InRange(Numbers.Nmse(RealCases.Reconstruct(separate, "convex"), truth) / least, 0, 1.35);
    }

    [Fact]
    public void RandomLinesWithNoCentreAreCalibratedOnWhatTheyAllow()
    {
        var full = cases.Full("t2");
        var truth = ZeroFilled.Image(full);
        var random = new SeededRandom(3);
        var kept = Enumerable
            .Range(-128, 256)
            .Where(line =>
                line == 0 || Math.Abs(line) > 1 && random.NextDouble() < 0.22 + 0.5 * Math.Exp(-Math.Abs(line) / 12.0)
            )
            .ToHashSet();
        var acquired = Lines(full, kept.Contains);
        Assert.InRange(
            Numbers.Nmse(RealCases.Reconstruct(acquired, "convex"), truth)
                / Numbers.Nmse(RealCases.Reconstruct(acquired, "paper"), truth),
            0,
            0.3
        );
    }

    private static bool IsCentral(int line) => line is >= -12 and < 12;

    private static KSpaceSlice Lines(KSpaceSlice full, Func<int, bool> keeps) =>
        full.WithGrid(
            full.ToGrid(),
            [
                .. Enumerable
                    .Range(0, full.Shape.Pixels)
                    .Select(pixel => keeps(pixel % full.Shape.Columns - full.Shape.Columns / 2)),
            ]
        );

    private static ReconstructionSettings Settings(string method, params string[] more) =>
        new(
            more.Append($"method={method}").Select(pair => KeyValuePair.Create(pair.Split('=')[0], pair.Split('=')[1]))
        );
}
