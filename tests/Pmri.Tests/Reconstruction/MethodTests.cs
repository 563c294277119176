using CsCheck;
using Pmri.Numerics.Scalars;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Pipeline;

namespace Pmri.Tests.Reconstruction;

/// <summary>The methods on simulated scans, through the library's public surface.</summary>
[Trait("Speed", "Fast")]
public sealed class MethodTests
{
    private static readonly KSpaceSlice Head = new SimulatedScan(new(75, 64), 6, Noise: 0.003).Slice(0);

    [Theory]
    [InlineData("convex")]
    [InlineData("grappa")]
    [InlineData("spirit")]
    [InlineData("jsense")]
    [InlineData("adaptive")]
    [InlineData("irgn-tgv")]
    public void RecoversANoiseFreeScanAtR2OnTheRssScale(string method)
    {
        var clean = new SimulatedScan(new(96, 96), 8).Slice(0);
        Assert.InRange(Error(clean, $"method={method} R=2 acs=16"), 0, 1e-3);
        if (method != "grappa")
            Assert.InRange(Error(clean, $"method={method} R=2 acs=16 keepSamples=false"), 0, 2e-3);
    }

    [Theory]
    [InlineData("grappa")]
    [InlineData("spirit")]
    [InlineData("jsense")]
    [InlineData("sense")]
    [InlineData("irgn-tgv")]
    public void EachRivalCutsStrongFoldingToAFifth(string method)
    {
        var scan = new SimulatedScan(new(128, 128), 8, Noise: 0.005).Slice(0);
        Assert.InRange(
            Error(scan, $"method={method} R=4 acs=16") / Error(scan, "method=zero-filled R=4 acs=16"),
            0,
            0.2
        );
    }

    [Theory]
    [InlineData("convex")]
    [InlineData("paper")]
    public void TheConvexResultDoesNotDependOnTheStart(string method)
    {
        var images = "random diagonal zero zero-filled"
            .Split(' ')
            .Select(init => Run(Head, $"method={method} R=3 acs=14 tolerance=1e-6 maxIterations=20000 init={init}"))
            .ToList();
        Assert.All(images, image => Assert.True(image.Step1.Converged));
        Assert.All(images.Skip(1), image =>
            Assert.InRange(Numbers.Nmse(image.Magnitudes, images[0].Magnitudes), 0, 1e-6)
        );
        Assert.InRange(
            Numbers.Nmse(
                Run(Head, $"method={method} R=3 acs=14 maxIterations=2 init=random").Magnitudes,
                images[0].Magnitudes
            ),
            1e-3,
            double.MaxValue
        );
    }

    [Theory]
    [InlineData("jsense")]
    [InlineData("irgn-tgv")]
    public void AJointMethodsResultDoes(string method)
    {
        var images = "random diagonal zero-filled"
            .Split(' ')
            .Select(init => Run(Head, $"method={method} R=4 acs=8 init={init}").Magnitudes)
            .ToList();
        Assert.InRange(images.SelectMany(_ => images, Numbers.Nmse).Max(), 1e-3, double.MaxValue);
    }

    [Theory]
    [InlineData(1e-12f)]
    [InlineData(1e12f)]
    [InlineData(1e-25f)]
    [InlineData(1e25f)]
    public void TheResultScalesWithTheData(float factor)
    {
        var scaled = new KSpaceSlice(
            Head.Coils,
            Head.Sampling,
            Array.ConvertAll(Head.Samples, sample => sample * factor)
        );
        Assert.InRange(
            Numbers.Nmse(
                Run(scaled, "R=3 acs=14").Magnitudes.Select(value => value / factor),
                Run(Head, "R=3 acs=14").Magnitudes
            ),
            0,
            1e-8
        );
    }

    [Fact]
    public void EveryVectorWidthGivesTheSameImage()
    {
        var scan = new SimulatedScan(new(131, 45), 3, Noise: 0.003).Slice(0);
        const string Settings = "R=2 acs=10 gamma1=1e-4 wavelet=daubechies tolerance=0 maxIterations=15";
        var expected = Run(scan, Settings).Magnitudes;
        Numbers.AtEveryWidth("convex", () =>
            Assert.InRange(Numbers.Nmse(Run(scan, Settings).Magnitudes, expected), 0, 1e-8)
        );
    }

    [Fact]
    public void AnySizeCoilCountAndMaskGivesAFiniteImage() =>
        Numbers.ForAll(
            Gen.Select(
                Gen.Int[1, 24],
                Gen.Int[1, 24],
                Gen.Int[1, 4],
                Gen.Double[0.1, 1.5],
                Gen.Int[0, MethodCatalogue.BuiltIn.Methods.Count - 1]
                    .Select(index => MethodCatalogue.BuiltIn.Methods[index].Name)
            ),
            40,
            sample =>
            {
                var (rows, columns, coils, density, method) = sample;
                var random = new SeededRandom(rows);
                var slice = KSpaceSlice.FromGrid(
                    Numbers.Gaussian(coils * rows * columns, columns),
                    coils,
                    new Shape(rows, columns),
                    [.. Enumerable.Range(0, rows * columns).Select(i => i == 0 || random.NextDouble() < density)]
                );
                if (ExpectedRefusal(method, slice) is { } reason)
                {
                    Assert.Contains(
                        reason,
                        Assert.Throws<InvalidInputException>(() => Run(slice, $"method={method}")).Message,
                        StringComparison.Ordinal
                    );
                }
                else
                {
                    Assert.All(
                        Run(
                            slice,
                            method == "irgn-tgv" ? "method=irgn-tgv newtonSteps=3" : $"method={method}"
                        ).Magnitudes,
                        value => Assert.InRange(value, 0, 1e3)
                    );
                }
            }
        );

    [Theory]
    [InlineData("random")]
    [InlineData("partial Fourier")]
    [InlineData("lines along the first axis")]
    public void OtherMasksAreUnfoldedToo(string pattern)
    {
        var random = new SeededRandom(1);
        var masked = Head.Subset([
            .. Enumerable
                .Range(0, 75 * 64)
                .Where(i =>
                    (Math.Abs(i / 64 - 37) < 8, Math.Abs(i % 64 - 32) < 8) is var (midRow, midColumn)
                    && pattern switch
                    {
                        "random" => midRow && midColumn || random.NextDouble() < 0.25,
                        "partial Fourier" => midColumn || i % 64 > 32 && i % 2 == 0,
                        _ => midRow || i / 64 % 3 == 1,
                    }
                ),
        ]);
        var reference = ZeroFilled.Image(Head);
        Assert.InRange(
            Numbers.Nmse(Run(masked, "method=convex").Magnitudes, reference)
                / Numbers.Nmse(ZeroFilled.Image(masked), reference),
            0,
            0.15
        );
    }

    [Fact]
    public void GrappaTakesLinesAlongEitherAxis()
    {
        static T[] Transposed<T>(T[] values) =>
            [.. values.Select((_, i) => values[i / (75 * 64) * 75 * 64 + i % 75 * 64 + i / 75 % 64])];
        var lines = new Undersampling(3, 14).Lines(64);
        var grid = Head.Samples.Select((sample, i) => lines[i % 64] ? sample : default).ToArray();
        var expected = Transposed(Run(KSpaceSlice.FromGrid(grid, 6, 75, 64), "method=grappa").Magnitudes);
        Assert.InRange(
            Numbers.Nmse(Run(KSpaceSlice.FromGrid(Transposed(grid), 6, 64, 75), "method=grappa").Magnitudes, expected),
            0,
            1e-8
        );
    }

    [Theory]
    [InlineData(TrajectoryKind.Radial, "convex", 6)]
    [InlineData(TrajectoryKind.Spiral, "convex", 3)]
    [InlineData(TrajectoryKind.Spiral, "spirit", 3)]
    [InlineData(TrajectoryKind.Spiral, "adaptive", 3)]
    [InlineData(TrajectoryKind.Radial, "sense", 6)]
    internal void NonCartesianScansBeatGridding(TrajectoryKind kind, string method, int factor)
    {
        var scan = new SimulatedScan(new(64, 56), 6, Noise: 0.002, Trajectory: kind).Slice(0);
        var reference = ZeroFilled.Image(scan);
        Assert.InRange(
            Numbers.FittedNmse(Run(scan, $"method={method} R={factor}").Magnitudes, reference)
                / Numbers.FittedNmse(Run(scan, $"method=zero-filled R={factor}").Magnitudes, reference),
            0,
            0.25
        );
        Assert.Contains(
            "not Cartesian",
            Assert.Throws<InvalidInputException>(() => Run(scan, "method=grappa")).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void ManyCoilsAreCompressedAndKeepTheirBrightness()
    {
        var scan = new SimulatedScan(new(48, 48), 128).Slice(0);
        Assert.InRange(Error(scan, "R=3 acs=12"), 0, 1e-3);
        Assert.InRange(Error(scan, "method=zero-filled coils=12"), 0, 1e-5);
        Assert.InRange(Error(scan, "method=zero-filled coils=1"), 1e-2, 1);
    }

    [Fact]
    public void TheResultSaysWhenConsistencyIsDropped()
    {
        Assert.Contains(
            "one coil",
            Run(new SimulatedScan(new(32, 32), 1).Slice(0), "R=2").Note,
            StringComparison.Ordinal
        );
        Assert.Contains("no calibration region (ACS)", Run(Head, "R=2 acs=0").Note, StringComparison.Ordinal);
        Assert.Null(Run(Head, "R=2 acs=12").Note);
    }

    [Fact]
    public void ThePublishedConeFillsTheDarkRegions()
    {
        var published = Run(Head, "cone=published maxIterations=5000");
        Assert.True(published.Step2.Converged);
        Assert.InRange(Numbers.Nmse(published.Magnitudes, ZeroFilled.Image(Head)), 0.3, 100);
    }

    [Fact]
    public void SharedWorkChangesNoBit()
    {
        using var shared = new SliceReconstructor(Head);
        foreach (
            var point in (
                "R=2;R=2 lambda2=0.1;R=2 keepSamples=false;R=2 lambda1=1e-3;R=2 "
                + "window=4;R=2 method=spirit;R=2 method=adaptive;R=2 method=adaptive threshold=0.2;R=2 "
                + "method=sense;R=3;R=2"
            ).Split(';')
        )
        {
            Assert.Equal(
                Run(Head, point).Magnitudes,
                shared.Reconstruct(Settings(point), TestContext.Current.CancellationToken).Magnitudes
            );
        }
    }

    [Fact]
    public void IterationsAllocateNothing()
    {
        long Allocated(int iterations)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            Assert.Equal(
                iterations,
                Run(
                    Head,
                    Invariant($"R=3 acs=14 gamma1=1e-4 lambda2=0 tolerance=0 maxIterations={iterations}")
                ).Step1.Iterations
            );
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // Other tests share the buffer pool, so a run may have to make some buffers anew: the least of several is
        // clean.
        Assert.InRange(
            Enumerable.Range(0, 4).Min(_ => Allocated(210)) - Enumerable.Range(0, 4).Min(_ => Allocated(10)),
            long.MinValue,
            200 * 16
        );
    }

    /// <summary>
    /// Each is cancelled only once it has been inside its solver for a while, and must stop from there.
    /// </summary>
    [Theory]
    [InlineData("method=convex kappa=0 tolerance=0 maxIterations=1000000", "CoilImageProblem.Run")]
    [InlineData("method=sense steps=1000000", "SenseMethod")]
    [InlineData("method=convex window=9 tolerance=0 maxIterations=1000000", "NullSpaceCalibration.Learn")]
    [InlineData(
        "method=paper lambda1=0 gamma1=0 cone=published tolerance=1e-7 maxIterations=1000000",
        "MagnitudeProblem.Solve"
    )]
    [InlineData("method=jsense rounds=1000 degree=30", "JsenseMethod")]
    [InlineData("method=irgn-tgv newtonSteps=30", "IrgnTgvMethod")]
    [InlineData("method=grappa kernelLines=4 kernelSamples=15", "GrappaMethod")]
    public void SolversCanBeCancelledWhileTheyRun(string text, string solver)
    {
        var settings = Settings($"{text} R=4 acs=48");
        var inStep2 = solver.StartsWith("Magnitude", StringComparison.Ordinal);
        using var source = new CancellationTokenSource();
        var watched = new Delegating("watched", settings.Method)
        {
            Entering = step =>
            {
                if (step == (inStep2 ? 2 : 1))
                    source.CancelAfter(TimeSpan.FromMilliseconds(20));
            },
        };

        using var reconstructor = new SliceReconstructor(new SimulatedScan(new(128, 128), 20, Noise: 0.003).Slice(0));
        var error = Assert.Throws<OperationCanceledException>(() =>
            reconstructor.Reconstruct(ReconstructionSettings.Of(watched, settings.Values), source.Token)
        );
        Assert.Contains(solver, error.StackTrace, StringComparison.Ordinal);
    }

    /// <summary>Only a non-Cartesian slice borrows cores.</summary>
    [Theory]
    [InlineData(TrajectoryKind.Radial, "convex")]
    [InlineData(TrajectoryKind.Cartesian, "convex")]
    [InlineData(TrajectoryKind.Cartesian, "adaptive")]
    [InlineData(TrajectoryKind.Cartesian, "paper")]
    public void BorrowedCoresChangeNoBit(TrajectoryKind trajectory, string method)
    {
        var scan = new SimulatedScan(new(110, 98), 6, Noise: 0.002, Trajectory: trajectory).Slice(0);
        using var cores = new SpareCores(4);
        Assert.Equal(Solve(SpareCores.None), Solve(cores));
        Assert.InRange(cores.HelpersStarted, 3, 4);

        float[] Solve(SpareCores lender)
        {
            using var solver = new GroupSolver([scan], [], lender);
            return solver
                .Solve(
                    0,
                    Settings($"R=4 acs=20 method={method}"),
                    new TaskOptions(Scale: 1),
                    [],
                    CancellationToken.None
                )
                .Magnitudes;
        }
    }

    /// <summary>What the manual says that each method needs, worked out from the mask alone.</summary>
    private static string? ExpectedRefusal(string method, KSpaceSlice slice)
    {
        var side = method switch
        {
            "grappa" => 5,
            "spirit" => 5,
            "sense" => 5,
            "jsense" => 3,
            "irgn-tgv" => 1,
            _ => 0,
        };
        var (rows, columns) = slice.Shape;
        var acquired = ((CartesianSampling)slice.Sampling)
            .Positions.Select(at => (Row: at / columns - rows / 2, Column: at % columns - columns / 2))
            .ToList();
        if (
            method == "grappa"
            && acquired.DistinctBy(at => at.Row).Count() * acquired.DistinctBy(at => at.Column).Count()
                != acquired.Count
        )
        {
            return "needs whole lines";
        }
        if (side > 0 && slice.Coils == 1)
            return "more than one coil";
        var central = acquired.Count(at => Math.Max(Math.Abs(at.Row), Math.Abs(at.Column)) <= side / 2);
        return central < side * side ? "calibration region (ACS)" : null;
    }

    private static ReconstructionSettings Settings(string text) =>
        new(text.Split(' ').Select(pair => KeyValuePair.Create(pair.Split('=')[0], pair.Split('=')[1])));

    private static SliceImage Run(KSpaceSlice slice, string settings)
    {
        using var reconstructor = new SliceReconstructor(slice);
        return reconstructor.Reconstruct(Settings(settings), TestContext.Current.CancellationToken);
    }

    private static double Error(KSpaceSlice slice, string settings) =>
        Numbers.Nmse(Run(slice, settings).Magnitudes, ZeroFilled.Image(slice));
}
