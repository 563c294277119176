using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>One of the files that an array is written into.</summary>
/// <param name="Path">Where it goes.</param>
/// <param name="Part">What it holds.</param>
internal sealed record OutputFile(string Path, VolumePart Part)
{
    /// <summary>They are all open at once.</summary>
    public const int MostOfArray = 200;

    /// <summary>Null unless it is an image of a BIDS dataset.</summary>
    public BidsName? Name { get; init; }

    /// <summary>
    /// NIfTI has one geometry, so each stack gets a file of its own beside the whole. BIDS has no file of the whole.
    /// </summary>
    /// <param name="files">The path that was asked for each array.</param>
    /// <param name="array">One of them.</param>
    /// <param name="layout">The volume's.</param>
    public static List<OutputFile> Of(IReadOnlyDictionary<string, string> files, string array, VolumeLayout layout)
    {
        var path = files[array];
        if (BidsName.Of(path) is { } name)
            return BidsFiles.Of(name, array, layout, hasPhase: files.GetValueOrDefault(ArrayKind.Phase.Name) == path);

        var whole = VolumePart.Whole(layout);
        var extension = OutputFormats.ExtensionOf(path);
        var stacks = extension is "nii" or "nii.gz" && array != ArrayKind.KSpace.Name ? whole.Stacks() : [];
        if (stacks.Count is < 2 or > MostOfArray)
            return [new(path, whole)];
        var stem = path[..^extension.Length];
        return
        [
            new(path, whole),
            .. stacks.Select((stack, i) => new OutputFile(Invariant($"{stem}stack-{i + 1}.{extension}"), stack)),
        ];
    }
}
