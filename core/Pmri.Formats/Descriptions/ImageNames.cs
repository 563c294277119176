using System.Diagnostics.CodeAnalysis;

namespace Pmri.Formats;

/// <summary>Calls a scan's images what they are: slices, echoes, frames.</summary>
[Experimental("PMRI_INTERNAL")]
public static class ImageNames
{
    private const int MostListed = 6;

    /// <summary>As <c>2 echoes × 3 slices</c>.</summary>
    public static string Count(VolumeLayout layout) =>
        layout.Axes.Count == 0
            ? "1 slice"
            : string.Join(" × ", layout.Axes.Select(axis => Invariant($"{axis.Length:N0} {Plural(axis.Name)}")));

    /// <summary>As <c>frame 3</c>, <c>slices 0 to 2, 7</c> or <c>every echo</c>, counted from zero.</summary>
    public static string Of(VolumeLayout layout, IReadOnlyCollection<int> images)
    {
        if (images.Count == layout.Images)
            return layout.Axes switch
            {
                [] => "the image",
                [var only] => $"every {only.Name}",
                _ => "every image",
            };

        var positions = images.Order().Select(NumberedPosition).ToList();
        foreach (var (place, axis) in layout.Axes.Index())
        {
            var values = positions.Select(position => position[place]).Distinct().Order().ToList();
            if ((long)values.Count * layout.Images == (long)images.Count * axis.Length)
                return $"{(values.Count == 1 ? axis.Name : Plural(axis.Name))} {Listed(Runs(values))}";
        }

        return Listed(
            positions.ConvertAll(position =>
                string.Join(' ', layout.Axes.Zip(position, (axis, at) => Invariant($"{axis.Name} {at}")))
            )
        );

        int[] NumberedPosition(int image) =>
            layout.Choice is { } chosen && layout.Slices > 1
                ? [.. layout.Position(image)[..^1], chosen.Numbers[image % layout.Slices]]
                : layout.Position(image);
    }

    private static string Plural(string axis) => axis == "echo" ? "echoes" : axis + "s";

    private static string Listed(List<string> items) =>
        string.Join(", ", items.Take(MostListed)) + (items.Count > MostListed ? " and others" : "");

    private static List<string> Runs(List<int> ascending) =>
        [
            .. ascending
                .Index()
                .GroupBy(value => value.Item - value.Index, value => value.Item)
                .Select(run =>
                    run.Count() == 1 ? Invariant($"{run.First()}") : Invariant($"{run.First()} to {run.Last()}")
                ),
        ];
}
