using Pmri.Client;
using Pmri.Formats;
using Pmri.Local;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Tests.Client;

/// <summary>What a user does from C#: read a file, add a method, and sweep in their own process.</summary>
public sealed class LibraryTests : WorkspaceTest
{
    private static readonly Parameter<double> Gain = Parameter.Number("gain", 1, min: 0, max: 9, "A factor.");

    [Fact]
    public async Task AFileIsReadIntoSlicesThatReconstructAsTheCommandDoes()
    {
        using var scan = Scan.Open(Paths.Fixture("c.npy"));
        using var reconstructor = new SliceReconstructor(scan.Read(0));
        var image = reconstructor.ReconstructArrays(new ReconstructionSettings(), ["coils"], Cancellation);
        Assert.Equal((await ReconstructAsync("%/c.npy")).Values, image.Pixels.ToArray());
        Assert.Equal(3, image.Arrays["coils"].Count);
    }

    [Fact]
    public async Task AUsersMethodIsSweptBesideOursAndGivesItsOwnArray()
    {
        var methods = MethodCatalogue.BuiltIn.With(new Scaled("scaled", Gain));
        await using var client = LocalCluster.Start(methods: methods);
        var sweep = new Sweep(methods)
            .AddDataset(Paths.Fixture("c.npy"))
            .Vary("method", "zero-filled", "scaled")
            .Vary("gain", "2", "3");
        var job = await client.SubmitAsync(sweep, Cancellation);
        Assert.Equal(3, (await job.WaitAsync(null, Cancellation)).Computed);
        var plain = await job.GetImageAsync(0, cancellationToken: Cancellation);
        var tripled = await job.GetArraysAsync(2, ["gains"], cancellationToken: Cancellation);
        Assert.InRange(Numbers.Nmse(tripled.Magnitudes, plain.Magnitudes.Select(value => 3 * value)), 0, 1e-12);
        Assert.Equal(Enumerable.Repeat(3f, 13 * 10), tripled.Arrays["gains"].Values.ToArray());
    }

    [Fact]
    public async Task RaisingOneMethodsVersionKeepsTheOthersResults()
    {
        const string Sweep =
            "sweep %/c.npy --undersample R=2,acs=2 --grid method=convex,paper,zero-filled -o ~/out --json";
        Assert.Equal(3, (int)(await RunAsync(Sweep)).Json["computed"]!);
        Methods = Delegating.Raising("paper");
        var again = (await RunAsync(Sweep)).Json;
        Assert.Equal(1, (int)again["computed"]!);
        Assert.Equal(2, (int)again["reused"]!);
    }

    [Fact]
    public void TwoMethodsMayGiveOneNameDifferentRanges()
    {
        var methods = MethodCatalogue.BuiltIn.With(
            new Scaled("narrow", Gain),
            new Scaled("wide", Parameter.Number("gain", 1, 0, 99, ""))
        );
        Assert.Equal("50", new Sweep(methods).Set("method", "wide").Set("gain", "50").Points()[0].Values["gain"]);
        var error = Assert.Throws<InvalidInputException>(() =>
            new Sweep(methods).Set("method", "narrow").Set("gain", "50").Points()
        );
        Assert.Contains("from 0 to 9.", error.Message, StringComparison.Ordinal);
    }

    /// <summary>Step 1 would be reused across its values, and they would all give one image.</summary>
    [Fact]
    public void AParameterCannotBeReadBeforeItsStage()
    {
        var late = new Scaled("late", Parameter.Number("gain", 1, 0, 9, "", Stage.Magnitude));
        using var reconstructor = new SliceReconstructor(new SimulatedScan(new(8, 8), 2).Slice(0));
        var settings = new ReconstructionSettings(
            MethodCatalogue.BuiltIn.With(late),
            KeyValuePair.Create("method", "late")
        );
        Assert.Contains(
            "Stage.Magnitude",
            Assert.Throws<InvalidInputException>(() => reconstructor.Reconstruct(settings, Cancellation)).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("convex", "gain", "Two methods are named convex")]
    [InlineData("</script>", "gain", "cannot be named")]
    [InlineData("mine", "a,b", "cannot be named")]
    [InlineData("mine", "nmse", "the tables use that name")]
    [InlineData("mine", "Kappa", "differ only in case")]
    public void ABadDeclarationIsRefused(string method, string parameter, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InvalidInputException>(() =>
                    MethodCatalogue.BuiltIn.With(new Scaled(method, Parameter.Number(parameter, 1, 0, 9, "")))
                )
                .Message,
            StringComparison.Ordinal
        );

    private sealed class Scaled(string name, Parameter<double> gain)
        : Method(name, "Zero-filled, times a factor.", gain)
    {
        public override IReadOnlyList<ArrayKind> OwnArrays => [new("gains")];

        public override CoilSolution SolveCoilImages(
            SliceProblem problem,
            ParameterValues values,
            CancellationToken cancellationToken
        )
        {
            var factor = (float)values.Get(gain);
            var images = problem.Start(StartingImage.ZeroFilled);
            images.Scale(factor);
            var gains = new ImageStack(1, images.Shape);
            gains.Load(0, [.. Enumerable.Repeat(new Complex32(factor, 0), images.Shape.Pixels)]);
            return new(images, SolverReport.Direct)
            {
                Arrays = new Dictionary<string, ImageStack> { ["gains"] = gains },
            };
        }
    }
}
