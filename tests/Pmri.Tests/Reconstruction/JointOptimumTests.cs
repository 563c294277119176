using System.Runtime.InteropServices;
using Pmri.Formats.Arrays;
using Pmri.Reconstruction.Joint;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Tests.Reconstruction;

public sealed class JointOptimumTests : WorkspaceTest
{
    private const int Frames = 5;
    private static readonly Shape Grid = new(14, 11);

    [Fact]
    public async Task TheGroupsSolverFindsTheOptimumThatSciPyFinds()
    {
        var scan = new SimulatedScan(Grid, Coils: 3, Noise: 0.02) { Frames = Frames };
        var pattern = new Undersampling(1, 0)
        {
            Pattern = MaskPattern.Kt,
            Rate = 3,
            Centre = 0.1,
        };
        KSpaceSlice[] slices =
        [
            .. Enumerable.Range(0, Frames).Select(t => (scan.Slice(t) with { PlaceInSeries = t }).Undersample(pattern)),
        ];
        var eigenvalues = Random(1, seed: 1);
        eigenvalues.Load(
            0,
            Array.ConvertAll(eigenvalues.ToArray(0), value => new Complex32(Math.Abs(value.Re) / 10, 0))
        );
        using var maps = new Sensitivities(Random(3, seed: 2), sets: 1, eigenvalues);
        using var pilot = Random(Frames, seed: 3);
        var members = Array.ConvertAll(slices, slice => new SliceProblem(slice));
        using var data = new MemberData(members, [.. members.Select(_ => maps)]);
        var weights = new JointWeights
        {
            Variation = 0.01f,
            Temporal = 0.02f,
            SmoothAxes = [new("frame", 1, Frames)],
            LowRank = 0.01f,
            Consistency = 0.3f,
            Corner = 0.02f,
        };
        var terms = weights.Terms(data);
        terms.OfType<LocalLowRank>().Single().Relax(pilot, knee: 0.3f, strength: 0.5f);
        using var images = data.Layout.NewStack();
        using var solver = new ReweightedSolver(data, terms, images, Cancellation);
        var report = solver.Run(new(10, 1, 4), new(1e-5, 500));

        NpyArray.SaveKSpace(In("kspace.npy"), slices);
        Save("maps", maps.Maps);
        Save("eigenvalues", eigenvalues);
        Save("pilot", pilot);
        Save("solution", images);
        var script = await File.ReadAllTextAsync(
            Path.Combine(Paths.Repository, "tests/Pmri.Tests/Reconstruction/joint_optimum.py"),
            Cancellation
        );
        var found = Array.ConvertAll((await Peers.PythonAsync(Folder, script)).Split(' '), Number);
        var (optimum, atOurs, distance) = (found[0], found[1], found[2]);

        Assert.True(report.Converged);
        Assert.InRange(atOurs / optimum - 1, -1e-9, 1e-5);
        Assert.InRange(distance, 0, 2e-3);
        Assert.Equal(optimum, report.Objective, 2e-3 * optimum);
    }

    private static ImageStack Random(int count, int seed)
    {
        var stack = new ImageStack(count, Grid);
        for (var i = 0; i < count; i++)
            stack.Load(i, Numbers.Gaussian(Grid.Pixels, 10 * seed + i));
        stack.Scale(0.5f);
        return stack;
    }

    private void Save(string name, ImageStack stack)
    {
        using var file = File.Create(In($"{name}.npy"));
        file.Write(NpyFile.Header("<c8", [stack.Count, Grid.Rows, Grid.Columns]));
        for (var i = 0; i < stack.Count; i++)
            file.Write(MemoryMarshal.AsBytes(stack.ToArray(i).AsSpan()));
    }
}
