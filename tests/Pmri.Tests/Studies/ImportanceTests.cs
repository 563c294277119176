using Pmri.Studies.Rankings;

namespace Pmri.Tests.Studies;

[Trait("Speed", "Fast")]
public sealed class ImportanceTests
{
    [Fact]
    public void OnAFullGridTheSharesAreThoseOfTheMainEffects()
    {
        // The variances of 3a and of b are as 9 to 1.
        var points = Enumerable.Range(0, 32).Select(i => Point(i % 4, i / 4 % 4, i / 16, 3 * (i % 4) + i / 4 % 4));
        var shares = SharesOf(["c", "b", "a"], [.. points]);
        Assert.Equal(["a", "b", "c"], shares.Select(share => share.Key));
        Assert.Equal([0.9, 0.1, 0], shares.Select(share => Math.Round(share.Value, 9)));
    }

    [Fact]
    public void AParameterThatOnlyFollowsTheOneThatMattersGetsLittle()
    {
        var random = new Pmri.Numerics.Scalars.SeededRandom(3);
        var points = Enumerable
            .Range(0, 100)
            .Select(_ => random.NextDouble())
            .Select(a => Point(a, a + random.NextDouble(), 0, a));
        var shares = SharesOf(["b", "a"], [.. points]).ToDictionary();
        Assert.InRange(shares["a"], 0.98, 1);
    }

    private static List<KeyValuePair<string, double>> SharesOf(
        string[] names,
        (IReadOnlyDictionary<string, string> Values, double Score)[] points
    ) =>
        ParameterImportance.Of(names, points.Select(own => (double?)own.Score), (place, name) =>
            points[place].Values[name]
        );

    private static (IReadOnlyDictionary<string, string>, double) Point(double a, double b, double c, double score) =>
        (
            new Dictionary<string, string>
            {
                ["a"] = Invariant($"{a}"),
                ["b"] = Invariant($"{b}"),
                ["c"] = Invariant($"{c}"),
            },
            score
        );
}
