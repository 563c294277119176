using Pmri.Formats;
using Pmri.Reconstruction.Catalogue;

namespace Pmri.Tests.Reconstruction;

/// <summary>
/// Stored results are reused while a method's version stands, so its numbers must stand too. Each image in
/// <c>Data/pinned</c> is named by the versions that gave it.
/// </summary>
[Trait("Speed", "Fast")]
public sealed class PinnedNumberTests
{
    /// <summary>An NMSE. Vector widths sum in other orders, and differ by a tenth of it.</summary>
    private const double Rounding = 1e-7;

    private static readonly MethodCatalogue Methods = MethodCatalogue.BuiltIn;

    public static TheoryData<string, string> Cases =>
        [
            .. Methods.Methods.Select(method => (method.Name, "cartesian")),
            .. Methods.Methods.Where(method => !method.NeedsLines).Select(method => (method.Name, "radial")),
        ];

    [Theory]
    [MemberData(nameof(Cases))]
    public void AMethodGivesTheImageThatIsPinnedToItsVersion(string method, string sampling)
    {
        var pinned = PinOf(method, Methods.Named(method).Version, sampling);
        Assert.True(File.Exists(pinned), $"A new version needs a pinned image, {pinned}. See Data/README.md.");
        var expected = NpyArray.Load(pinned).Values;
        Numbers.AtEveryWidth($"{method} gives other numbers, so its version must rise.", () =>
            Assert.InRange(Numbers.Nmse(Reconstruct(method, sampling), expected), 0, Rounding)
        );
    }

    [Fact]
    public void AVersionRisesOnlyWithItsNumbers()
    {
        foreach (var method in Methods.Methods)
        {
            var changes = Cases
                .Where(row => row.Data.Item1 == method.Name)
                .Select(row => row.Data.Item2)
                .Where(sampling => File.Exists(PinOf(method.Name, method.Version - 1, sampling)))
                .Select(sampling =>
                    Numbers.Nmse(
                        Reconstruct(method.Name, sampling),
                        NpyArray.Load(PinOf(method.Name, method.Version - 1, sampling)).Values
                    )
                )
                .ToList();
            Assert.False(
                changes.Count > 0 && changes.Max() <= Rounding,
                $"{method.Name} gives the numbers of its last version, so stored results would be computed in vain."
            );
        }
    }

    /// <summary>The second version solves the first one's problems by another way.</summary>
    [Theory]
    [InlineData("convex", 2)]
    [InlineData("paper", 1)]
    public void TheNonCartesianSolverStaysNearTheFirstVersionsImage(string method, int version)
    {
        var first = NpyArray.Load(Paths.Data(Invariant($"pinned/algorithm-1/{method}-{version}.radial.npy")));
        Assert.InRange(Numbers.Nmse(Reconstruct(method, "radial"), first.Values), Rounding, 1e-3);
    }

    private static string PinOf(string method, int version, string sampling)
    {
        var shared = sampling == "radial" ? Invariant($"-{MethodCatalogue.NonCartesianVersion}") : "";
        return Paths.Data(
            Invariant($"pinned/algorithm-{Methods.AlgorithmVersion}/{method}-{version}.{sampling}{shared}.npy")
        );
    }

    private static float[] Reconstruct(string method, string sampling)
    {
        using var scan = Scan.Open(Paths.Data($"pinned/{sampling}.npz"));
        var slice = sampling == "cartesian" ? scan.Read(0).Undersample(new(3, 12)) : scan.Read(0);
        return RealCases.Reconstruct(slice, method);
    }
}
