using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>Splits a volume into the files that BIDS wants: by run, echo, inversion, part and stack.</summary>
internal static class BidsFiles
{
    public static List<OutputFile> Of(BidsName name, string array, VolumeLayout layout, bool hasPhase)
    {
        if (array != ArrayKind.Image.Name && array != ArrayKind.Phase.Name)
            throw new InvalidInputException($"BIDS has no place for {array}. Save it as .nii.gz or .npy.");

        name = Completed(name, layout);
        if (hasPhase)
            name = name.With("part", array == ArrayKind.Phase.Name ? "phase" : "mag");
        var whole = VolumePart.Whole(Timed(name, layout)).At(DisplayPlane.Oriented(layout.Geometry));
        List<(BidsName Name, VolumePart Part)> files = [(name, whole)];
        Split("chunk", part => part.Stacks());
        Split("echo", part => part.Along("echo"));
        if (HasInversions(layout))
            Split("inv", part => part.Along("set"));
        if (!name.IsFunctional && !name.Entities.ContainsKey("run"))
            Split("run", part => part.Along("repetition"));

        var further = files[0].Part.Layout.Axes.Where(axis => axis.Name != VolumeLayout.SliceAxis).ToList();
        if (further.Count > (name.IsFunctional ? 1 : 0))
            throw new InvalidInputException(
                $"BIDS has no place for the {further[0].Name} axis in a {name.Suffix} image. Write .nii.gz, or name "
                    + "a functional run as in -o DIR/sub-01_task-rest_bold.bids."
            );
        return files.ConvertAll(file => new OutputFile(file.Name.Stem + ".nii.gz", file.Part) { Name = file.Name });

        void Split(string key, Func<VolumePart, IEnumerable<VolumePart>> partsOf)
        {
            var count = partsOf(files[0].Part).Take(OutputFile.MostOfArray + 1).Count();
            if (count * files.Count > OutputFile.MostOfArray)
                throw new InvalidInputException(
                    Invariant(
                        $"As BIDS it would be more than {OutputFile.MostOfArray} files, which is the limit. Write "
                            + $".nii.gz."
                    )
                );
            if (count > 1)
                files =
                [
                    .. files.SelectMany(file =>
                        partsOf(file.Part).Select((part, i) => (file.Name.With(key, Invariant($"{i + 1}")), part))
                    ),
                ];
        }
    }

    private static bool HasInversions(VolumeLayout layout) =>
        layout.LengthOf("set") is > 1 and var sets && layout.Acquisition?.InversionTimes.Length == sets;

    /// <summary>No header names the contrast, so a suffix that the user has not given is a guess.</summary>
    private static BidsName Completed(BidsName name, VolumeLayout layout)
    {
        var isRunOfEpi = layout.Acquisition?.TotalReadoutTime is not null && layout.LengthOf("repetition") > 1;
        var likeliest =
            isRunOfEpi ? "bold"
            : HasInversions(layout) ? "IRT1"
            : layout.LengthOf("echo") > 1 ? "MEGRE"
            : "T1w";
        name = name with { Suffix = name.Suffix ?? likeliest };
        return name.IsFunctional && !name.Entities.ContainsKey("task") ? name.With("task", "unknown") : name;
    }

    /// <summary>Refuses a scan without the times that BIDS requires of it.</summary>
    private static VolumeLayout Timed(BidsName name, VolumeLayout layout)
    {
        var known = layout.Acquisition ?? new();
        if (layout.LengthOf("echo") > Math.Max(1, known.EchoTimes.Length))
            throw Lacks("its echo times", "EchoTime=0.004,0.009");
        if (!name.IsFunctional)
            return layout;
        var volumeTime = known.RepetitionTime ?? throw Lacks("the time from volume to volume", "RepetitionTime=2");
        return layout with { Acquisition = known with { VolumeTime = volumeTime } };

        static InvalidInputException Lacks(string what, string example) =>
            new(
                $"BIDS needs {what}, which the scan does not give. Add them in seconds, as in --acquisition {example}."
            );
    }
}
