using System.Text;
using Pmri.Client;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Studies.Points;

namespace Pmri.Tests.Client;

[Trait("Speed", "Fast")]
public sealed class SpecTests : WorkspaceTest
{
    private const string Spec = """
        # Größe
        datasets:
          - a.mat
          - path: é/b.npy
            axes: [coil, read, phase]
        undersample: R=4,acs=36
        grid:
          lambda1: 1e-4..1e-2/3
          lambda2: [0, 0.1..0.3/3/linear]
        random:
          count: 5
          seed: 3
          parameters: {kappa: 1..10, wavelet: [haar, daubechies]}
        """;

    public static TheoryData<string> ExampleSpecs =>
        [
            .. Directory
                .GetFiles(Path.Combine(Paths.Repository, "examples", "sweeps"))
                .Select(path => Path.GetFileName(path)),
        ];

    [Theory]
    [InlineData("utf-8", true, "\n")]
    [InlineData("utf-8", false, "\r\n")]
    [InlineData("utf-8", false, "\r")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\n")]
    public void ASpecReadsAlikeHoweverItWasSaved(string encodingName, bool withMark, string newline)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        File.WriteAllBytes(
            In("spec.yaml"),
            [.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Spec.ReplaceLineEndings(newline))]
        );
        var sweep = Sweep.Load(In("spec.yaml"));
        var points = Points(sweep);
        Assert.Equal(
            [(In("a.mat"), null), (In("é/b.npy"), "coil,read,phase")],
            sweep.Datasets.Select(dataset => (dataset.Path, dataset.Options.Axes))
        );
        Assert.Equal(60, points.Count);
        Assert.Equal(["0.0001", "0.001", "0.01"], points.Select(point => point.Values["lambda1"]).Distinct());
        Assert.Equal(["0", "0.1", "0.2", "0.3"], points.Take(4).Select(point => point.Values["lambda2"]));
        Assert.All(points, point => Assert.InRange(Number(point.Values["kappa"]), 1, 10));
        Assert.Equal(
            points.Select(point => point.ToString()),
            Points(Parse(SpecWriter.Write(sweep))).Select(point => point.ToString())
        );
    }

    [Fact]
    public void RandomPointsFollowTheirSeedAndALargerCountKeepsThem()
    {
        HashSet<string> Drawn(string from, string to) =>
            [.. Points(Parse(Spec.Replace(from, to, StringComparison.Ordinal))).Select(point => point.ToString())];
        Assert.ProperSuperset(Drawn("#", "#"), Drawn("count: 5", "count: 8"));
        Assert.Empty(Drawn("#", "#").Intersect(Drawn("seed: 3", "seed: 4")));
    }

    [Theory]
    [InlineData("grid:", "gird:", 7, "Did you mean grid?")]
    [InlineData("axes:", "axis:", 5, "Did you mean axes?")]
    [InlineData("lambda2:", "lamda2:", 9, "Did you mean lambda2?")]
    [InlineData("lambda2:", "lambda1:", 9, "uplicate")]
    [InlineData("lambda2:", "beta:", 9, "no parameter beta")]
    [InlineData("[0, ", "[-1, ", 9, "lambda2 cannot be '-1'")]
    [InlineData("1e-4..1e-2/3", "0,001", 8, "with a point")]
    [InlineData("1e-4..1e-2/3", "[]", 8, "1 to 100,000")]
    [InlineData("1e-4..1e-2/3", "1e-4..1e-2/999999999", 8, "limit")]
    [InlineData("1e-4..1e-2/3", "1e-4..1e-2/100000\n  gamma1: 1e-4..1/100000", 9, "limit is 2,000,000")]
    [InlineData("1e-4..1e-2/3", "[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]", 8, "nesting")]
    [InlineData("R=4,", "R=four,", 6, "R cannot be")]
    [InlineData("count: 5", "count: many", 11, "whole number")]
    [InlineData("haar,", "harr,", 13, "haar or daubechies")]
    [InlineData("  seed", "\tseed", 12, "not valid YAML")]
    [InlineData("undersample:", "[a, b]:", 6, "plain word")]
    public void AMistakeNamesItsLine(string from, string to, int line, string cause)
    {
        File.WriteAllText(In("spec.yaml"), Spec.Replace(from, to, StringComparison.Ordinal));
        var message = Assert.Throws<InvalidInputException>(() => Sweep.Load(In("spec.yaml"))).Message;
        Assert.StartsWith(Invariant($"spec.yaml, line {line}: "), message, StringComparison.Ordinal);
        Assert.Contains(cause, message, StringComparison.Ordinal);
    }

    [Fact]
    public void ALegacyCodePageIsRefusedNotGuessed()
    {
        File.WriteAllBytes(
            In("spec.yaml"),
            Encoding.Latin1.GetBytes(Spec.Replace("Größe", "size", StringComparison.Ordinal))
        );
        Assert.Contains(
            "line 4: the text is not UTF-8",
            Assert.Throws<InvalidInputException>(() => Sweep.Load(In("spec.yaml"))).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void AJobKeepsTheDefaultsItWasSubmittedUnder()
    {
        var older = new Sweep().Settings.Grid;
        older.Defaults["convex"]["kappa"] = "9";
        Assert.Equal(FirstHash(new Sweep().Set("kappa", "9").Settings.Grid), FirstHash(older));
        Assert.NotEqual(FirstHash(new Sweep().Settings.Grid), FirstHash(older));

        // A parameter that came later is no part of an older job's names.
        Assert.Equal(
            FirstHash(WithoutSlack(new Sweep().Settings.Grid)),
            FirstHash(WithoutSlack(new Sweep().Set("slack", "0.5").Settings.Grid))
        );
        Assert.NotEqual(FirstHash(new Sweep().Settings.Grid), FirstHash(WithoutSlack(new Sweep().Settings.Grid)));

        static UInt128 FirstHash(PointGrid grid) => new PointList(grid, MethodCatalogue.BuiltIn).Hash(0);

        static PointGrid WithoutSlack(PointGrid grid)
        {
            grid.Defaults["convex"].Remove("slack");
            return grid with { Methods = null };
        }
    }

    [Theory]
    [MemberData(nameof(ExampleSpecs))]
    public void TheExampleSpecsCompareMethods(string name) =>
        Assert.InRange(
            Sweep.Load(Path.Combine(Paths.Repository, "examples", "sweeps", name)).Points().Methods.Count,
            3,
            MethodCatalogue.BuiltIn.Methods.Count
        );

    private static List<ReconstructionSettings> Points(Sweep sweep)
    {
        var points = sweep.Points();
        return [.. Enumerable.Range(0, points.Count).Select(point => points[point])];
    }

    private static Sweep Parse(string text) => SpecReader.Parse(text, "/elsewhere", _ => MethodCatalogue.BuiltIn);
}
