using CsCheck;
using Pmri.Studies.Plans;

namespace Pmri.Tests.Studies;

[Trait("Speed", "Fast")]
public sealed class GroupTests
{
    [Fact]
    public void EverySliceIsOneGroupsOwnAndHasItsMarginOnEachSide()
    {
        var cases = Gen.Select(Gen.Int[1, 3], Gen.Int[2, 40], Gen.Int[1, 3], Gen.Int[1, 9], Gen.Int[0, 4]);
        Numbers.ForAll(cases, 60, drawn =>
        {
            var (echoes, frames, slices, window, margin) = drawn;
            var series = new Series([new("echo", echoes), new("frame", frames), new("slice", slices)], true, 0);
            var groups = SliceGroup.Of(series, [new("frame", window, margin)], Hashes(echoes * frames * slices));
            foreach (var (slice, group) in groups.Index())
            {
                var frame = slice / slices % frames;
                var neighbours = Enumerable
                    .Range(frame - margin, 2 * margin + 1)
                    .Where(other => other >= 0 && other < frames)
                    .Select(other => slice + (other - frame) * slices);
                Assert.Subset(group.Members.ToHashSet(), neighbours.ToHashSet());
                Assert.All(group.Own, own => Assert.Same(group, groups[own]));
                Assert.Single(group.Members.DistinctBy(member => (member / slices / frames, member % slices)));
                Assert.InRange(group.Members.Length, 1, window + 2 * margin);
                Assert.Equal(new GroupAxis("frame", group.Members.Length), Assert.Single(group.Axes));
            }
        });
    }

    [Fact]
    public void OfTwoAxesOnlyTheLongOneIsCut()
    {
        var series = new Series([new("frame", 20), new("slice", 2), new("echo", 3)], true, 0);
        var group = SliceGroup.Of(series, [new("frame", 5, 1), new("echo")], Hashes(120))[5 * 6 + 3];
        Assert.Equal([new("frame", 7), new("echo", 3)], group.Axes);
        Assert.Equal([27, 28, 29, 33], group.Members[..4]);
        Assert.Equal(15, group.Own.Length);
    }

    [Fact]
    public void AGroupsHashFollowsItsMembersAndNotItsPlace()
    {
        var series = new Series([new("slice", 3), new("frame", 2)], true, 0);
        var groups = SliceGroup.Of(series, [new("frame")], ["a", "b", "a", "b", "a", "c"]);
        Assert.Equal(groups[0].Hash, groups[2].Hash);
        Assert.NotEqual(groups[0].Hash, groups[4].Hash);
    }

    [Fact]
    public void AGroupPastTheLimitIsRefused()
    {
        var series = new Series([new("frame", 70), new("echo", 70)], true, 0);
        var error = Assert.Throws<InvalidInputException>(() =>
            SliceGroup.Of(series, [new("frame"), new("echo")], Hashes(4900))
        );
        Assert.Contains("4,096", error.Message, StringComparison.Ordinal);
    }

    private static string[] Hashes(int count) =>
        [.. Enumerable.Range(0, count).Select(slice => Invariant($"{slice};"))];
}
