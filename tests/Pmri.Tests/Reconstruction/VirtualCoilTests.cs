using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Tests.Reconstruction;

[Trait("Speed", "Fast")]
public sealed class VirtualCoilTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(12, TrajectoryKind.Cartesian)]
    [InlineData(32, TrajectoryKind.Cartesian)]
    [InlineData(16, TrajectoryKind.Radial)]
    public void FewVirtualCoilsLoseNextToNothing(int coils, TrajectoryKind trajectory)
    {
        var full = new SimulatedScan(new(72, 64), coils, Noise: 0.01, Trajectory: trajectory).Slice(0);
        var truth = ZeroFilled.Image(full);
        using var problem = new SliceProblem(full.Undersample(new(3, 20)));
        using var reconstructor = new SliceReconstructor(full);

        Assert.InRange(
            problem.Reduced(Cancellation)!.Problem.Slice.Coils,
            4,
            trajectory == TrajectoryKind.Cartesian ? 8 : 12
        );
        Assert.InRange(Error("auto") / Error("24"), 0.5, 1.1);

        double Error(string count)
        {
            var settings = new ReconstructionSettings(
                new Dictionary<string, string>
                {
                    ["R"] = "3",
                    ["acs"] = "20",
                    ["coils"] = count,
                }
            );
            return Numbers.Nmse(reconstructor.Reconstruct(settings, Cancellation).Magnitudes, truth);
        }
    }

    [Theory]
    [InlineData(TrajectoryKind.Cartesian)]
    [InlineData(TrajectoryKind.Radial)]
    public void ByDefaultMoreThan24CoilsAreCompressedTo24(TrajectoryKind trajectory)
    {
        var scan = new SimulatedScan(new(24, 24), Coils: 32, Noise: 0.05, Trajectory: trajectory);
        using var reconstructor = new SliceReconstructor(scan.Slice(0));

        Assert.Equal(Image("24"), Image("auto"));
        Assert.NotEqual(Image("all"), Image("auto"));

        float[] Image(string coils)
        {
            var values = new Dictionary<string, string> { ["method"] = "zero-filled", ["coils"] = coils };
            return reconstructor.Reconstruct(new(values), Cancellation).Magnitudes;
        }
    }

    [Fact]
    public void TheMisfitThatIsCarriedBackIsThatOfTheRealCoils()
    {
        using var problem = new SliceProblem(
            new SimulatedScan(new(64, 56), 10, Noise: 0.02).Slice(0).Undersample(new(3, 16))
        );
        var settings = new ReconstructionSettings(new Dictionary<string, string>());
        using var solution = settings.Method.SolveCoilImages(problem, settings.Parsed, Cancellation);

        var measured = problem.Encoding.Misfit(solution.Images, problem.Slice);

        Assert.Equal(1, solution.Fit!.Value.Error / measured.Error, 0.02);
        Assert.Equal(1, solution.Fit.Value.Energy / measured.Energy, 1e-4);
    }

    [Fact]
    public void ReadingACoilAtATimeFindsWhatOnlyALaterCoilHolds()
    {
        var shape = new Shape(5, 7);
        var grid = new Complex32[3 * shape.Pixels];
        grid[3] = new(1, 0);
        grid[4] = new(-0f, -0f);
        grid[2 * shape.Pixels + 34] = new(0, -2);

        var slice = KSpaceSlice.FromPlanes(coil => grid.AsSpan(coil * shape.Pixels, shape.Pixels), 3, shape);

        Assert.Equal([3, 34], ((CartesianSampling)slice.Sampling).Positions);
        Assert.Equal([new(1, 0), default, default, default, default, new Complex32(0, -2)], slice.Samples);
    }
}
