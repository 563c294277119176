using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Slices;

namespace Pmri.Studies.Plans;

/// <summary>How a dataset's slices stack, which is all that is needed to group them.</summary>
/// <param name="Axes">The slowest first.</param>
/// <param name="IsUndersampled">Whether the scan itself leaves out samples.</param>
/// <param name="MemberBytes">About the most memory that a group needs for each of its slices.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Series(GroupAxis[] Axes, bool IsUndersampled, long MemberBytes)
{
    /// <summary>Repetitions are not among them: joining those would spoil the statistics of fMRI.</summary>
    private static readonly string[] JoinedUnasked = ["frame", "echo", "set"];

    /// <summary>The axis of a temporal basis. All images along it are one group, however many they are.</summary>
    public string? BasisAxis { get; init; }

    /// <summary>
    /// The axes along which a setting solves these slices together, in the order of <see cref="Axes"/>.
    /// </summary>
    /// <exception cref="InvalidInputException">It names one that the scan lacks.</exception>
    public JointAxis[] JoinedBy(ReconstructionSettings settings)
    {
        var offered = settings.Method.JointAxes;
        var asked = offered.Count == 0 ? JointAxis.None : settings.Values[JointAxis.ParameterName];
        var possible = Axes.Where(axis => offered.Any(own => own.Name == axis.Name)).ToList();
        string[] names = asked switch
        {
            JointAxis.None => [],
            JointAxis.Automatic when BasisAxis is not null => possible.Exists(axis => axis.Name == BasisAxis)
                ? [BasisAxis]
                : [],
            JointAxis.Automatic => IsUndersampled || !settings.Undersampling.IsNone ? Unasked(possible) : [],
            _ => JointAxis.NamesIn(asked),
        };
        if (names.Except(possible.Select(axis => axis.Name)).FirstOrDefault() is { } missing)
        {
            var own =
                Axes.Length == 0
                    ? "It is one image."
                    : $"Its axes are {string.Join(", ", Axes.Select(axis => axis.Name))}.";
            throw new InvalidInputException($"--joint names {missing}, and the scan has no such axis. {own}");
        }

        if (BasisAxis is not null && names.Length > 0)
        {
            return names is [var only] && only == BasisAxis
                ? [new(only, Window: int.MaxValue, Margin: 0)]
                : throw new InvalidInputException(
                    $"--basis runs along {BasisAxis}, so --joint can name no other axis."
                );
        }

        return
        [
            .. possible
                .IntersectBy(names, axis => axis.Name)
                .Select(axis => offered.First(own => own.Name == axis.Name)),
        ];
    }

    /// <summary>
    /// The slices that differ only along the joined axes: a whole series, with all its windows, in each.
    /// </summary>
    public int[][] Split(IReadOnlyList<JointAxis> joined)
    {
        var firsts = Offsets(axis => !IsAmong(axis, joined));
        var steps = Offsets(axis => IsAmong(axis, joined));
        return Array.ConvertAll(firsts, first => Array.ConvertAll(steps, step => first + step));
    }

    /// <summary>Of a dataset that is made of some parts of <see cref="Split"/>, one after another.</summary>
    public Series OfParts(int parts, IReadOnlyList<JointAxis> joined) =>
        this with
        {
            Axes = [new("part", parts), .. Axes.Where(axis => IsAmong(axis, joined))],
        };

    private static bool IsAmong(GroupAxis axis, IReadOnlyList<JointAxis> joined) =>
        joined.Any(own => own.Name == axis.Name);

    /// <summary>A series has more in common than a volume's planes, and a long one more than a short one.</summary>
    private static string[] Unasked(List<GroupAxis> possible)
    {
        var chosen = possible.Where(axis => JoinedUnasked.Contains(axis.Name)).MaxBy(axis => axis.Length)
            ?? possible.Find(axis => axis.Name == JointAxis.Plane);
        return chosen is null ? [] : [chosen.Name];
    }

    /// <summary>The slices at every position along some axes, and at the first along the others.</summary>
    private int[] Offsets(Func<GroupAxis, bool> varies)
    {
        IEnumerable<int> slices = [0];
        foreach (var axis in Axes)
            slices = slices.SelectMany(
                _ => Enumerable.Range(0, varies(axis) ? axis.Length : 1),
                (outer, place) => outer * axis.Length + place
            );
        return [.. slices];
    }
}
