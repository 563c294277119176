using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Stores;

namespace Pmri.Studies.Plans;

/// <summary>Slices of one dataset that are solved together.</summary>
/// <param name="Members">Their numbers in the dataset, ascending.</param>
/// <param name="Axes">What they differ in; none for a group of one.</param>
/// <param name="Own">The members whose results this group gives. The others are margins, and other groups' own.</param>
/// <param name="Hash">Of the members' k-space and of the axes.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record SliceGroup(int[] Members, GroupAxis[] Axes, int[] Own, UInt128 Hash)
{
    public const int MaxMembers = 4096;

    /// <summary>The group of each slice of a dataset.</summary>
    /// <param name="series">How the slices stack.</param>
    /// <param name="joined">One axis or more. The one that needs the most windows is cut, and the others stay
    /// whole.</param>
    /// <param name="hashes">Of each slice.</param>
    /// <exception cref="InvalidInputException">A group would be too large.</exception>
    public static SliceGroup[] Of(Series series, JointAxis[] joined, string[] hashes)
    {
        var axes = Array.ConvertAll(joined, own => series.Axes.First(axis => axis.Name == own.Name));
        var cut = Enumerable.Range(0, axes.Length).MaxBy(axis => (double)axes[axis].Length / joined[axis].Window);
        var length = axes[cut].Length;
        var inner = axes.Skip(cut + 1).Aggregate(1, (count, axis) => count * axis.Length);
        var groups = new SliceGroup[hashes.Length];
        foreach (var whole in series.Split(joined))
        {
            foreach (var (first, end) in Windows(length, joined[cut]))
            {
                var from = Math.Max(0, first - joined[cut].Margin);
                var to = (int)Math.Min(length, (long)end + joined[cut].Margin);
                GroupAxis[] spanned = [.. axes[..cut], axes[cut] with { Length = to - from }, .. axes[(cut + 1)..]];
                var group = Create(Between(whole, from, to), spanned, Between(whole, first, end), hashes);
                foreach (var slice in group.Own)
                    groups[slice] = group;
            }
        }

        return groups;

        int[] Between(int[] whole, int first, int end) =>
            [.. whole.Chunk(length * inner).SelectMany(run => run[(first * inner)..(end * inner)])];
    }

    public int PlaceOf(int slice) => Array.BinarySearch(Members, slice);

    /// <summary>Of about one length. An axis that fits a window and its margins is not cut.</summary>
    private static IEnumerable<(int First, int End)> Windows(long length, JointAxis axis)
    {
        var count = length <= axis.Window + 2L * axis.Margin ? 1 : (length + axis.Window - 1) / axis.Window;
        for (var window = 0; window < count; window++)
            yield return ((int)(window * length / count), (int)((window + 1) * length / count));
    }

    private static SliceGroup Create(int[] members, GroupAxis[] axes, int[] own, string[] hashes)
    {
        if (members.Length > MaxMembers)
            throw new InvalidInputException(
                Invariant(
                    $"--joint would solve {members.Length:N0} images at once, and the limit is {MaxMembers:N0}. "
                        + $"Name fewer axes."
                )
            );

        var shape = string.Join(' ', axes.Select(axis => Invariant($"{axis.Name}={axis.Length}")));
        return new(members, axes, own, BlobNames.Hash(shape + string.Concat(members.Select(slice => hashes[slice]))));
    }
}
