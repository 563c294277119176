using Pmri.Studies.Points;
using Pmri.Studies.Search;

namespace Pmri.Tests.Studies;

[Trait("Speed", "Fast")]
public sealed class StudyTests
{
    private static readonly Dimension[] Cube =
    [
        new("a", 1e-4, 1, false, false),
        new("b", -1, 1, true, false),
        new("c", 1, 100, false, false),
    ];
    private static readonly Dictionary<string, string> Corner = new()
    {
        ["a"] = "1",
        ["b"] = "1",
        ["c"] = "1",
    };

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 1)]
    [InlineData(3, 20)]
    public async Task FortyReconstructionsFindTheFloorOfASlantedValleyBesideFailures(int seed, int slices)
    {
        var study = await RunAsync(seed, budget: 40, slices);

        Assert.InRange(study.Trials.Where(trial => trial.Slices == slices).Min(trial => trial.Score)!.Value, 1, 1.02);
        Assert.InRange(study.Spent, 39 * slices, 40 * slices);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    public async Task ALargerBudgetTriesTheSamePointsFirst(int slices)
    {
        var shorter = Points(await RunAsync(seed: 5, budget: 10, slices));
        var longer = Points(await RunAsync(seed: 5, budget: 16, slices));

        Assert.Equal(shorter.SkipLast(4), longer.Take(shorter.Count - 4));
        Assert.Equal(longer, longer.Distinct());

        static List<string> Points(Study study) =>
            [.. study.Trials.Select(trial => string.Join(' ', trial.Values.Values))];
    }

    private static async Task<Study> RunAsync(int seed, int budget, int slices)
    {
        var study = new Study(new(Cube, budget, seed, Batch: 4, []), Corner, slices);
        while (await study.RunRoundAsync((points, _) => Task.FromResult(points.Select(Valley).ToArray())))
            Assert.InRange(study.Spent, 1, budget * slices);

        return study;
    }

    private static double? Valley(Dictionary<string, string> point)
    {
        var place = Array.ConvertAll(Cube, dimension => dimension.PlaceOf(point[dimension.Name]));
        return place[0] > 0.9
            ? null
            : 1
                + 8 * Math.Pow(place[0] - place[2] + 0.2, 2)
                + Math.Pow(place[0] + place[2] - 0.9, 2)
                + Math.Pow(place[1] - 0.3, 2);
    }
}
