namespace Pmri.Formats;

/// <summary>Axes of a Cartesian scan.</summary>
[Flags]
internal enum GridAxes
{
    None = 0,
    Read = 1,
    Phase = 2,
    Partition = 4,
    Plane = Read | Phase,
    All = Plane | Partition,
}

/// <summary>The axes along which each thing has its centre at index zero: <c>--uncentred</c>.</summary>
internal sealed record Uncentred(GridAxes KSpace, GridAxes Image, GridAxes Mask)
{
    private static readonly GridAxes[] Single = [GridAxes.Read, GridAxes.Phase, GridAxes.Partition];

    /// <summary>As the option takes it; null if everything is centred.</summary>
    public string? Spelling
    {
        get
        {
            string[] parts = [.. Spell("kspace", KSpace), .. Spell("image", Image), .. Spell("mask", Mask)];
            return parts.Length == 0 ? null : string.Join(',', parts);
        }
    }

    public static Uncentred Parse(string? text)
    {
        var parsed = new Uncentred(GridAxes.None, GridAxes.None, GridAxes.None);
        foreach (var item in text?.Split(',', StringSplitOptions.TrimEntries) ?? [])
        {
            var words = item.Split(':', 2);
            var axes = words.Length == 1 ? GridAxes.All : Array.Find(Single, axis => NameOf(axis) == words[1]);
            parsed = (axes == GridAxes.None ? "" : words[0]) switch
            {
                "kspace" or "k-space" => parsed with { KSpace = parsed.KSpace | axes },
                "image" => parsed with { Image = parsed.Image | axes },
                "mask" => parsed with { Mask = parsed.Mask | axes },
                _ => throw new InvalidInputException(
                    $"uncentred cannot be '{Text.Excerpt(item)}': it takes kspace, image or mask, each "
                        + "perhaps with :read, :phase or :partition."
                ),
            };
        }

        return parsed;
    }

    private static string NameOf(GridAxes axis) => axis.ToString().ToLowerInvariant();

    private static IEnumerable<string> Spell(string what, GridAxes axes) =>
        axes == GridAxes.All
            ? [what]
            : Single.Where(axis => axes.HasFlag(axis)).Select(axis => $"{what}:{NameOf(axis)}");
}
