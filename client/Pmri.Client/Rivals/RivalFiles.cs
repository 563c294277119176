using Pmri.Client.Sweeps;
using Pmri.Formats.Arrays;
using Pmri.Formats.Opening;
using Pmri.Reconstruction.Slices;

namespace Pmri.Client.Rivals;

/// <summary>Where one other program's images lie, under one sampling.</summary>
/// <param name="Name">As the user calls it.</param>
/// <param name="Sampling">That of the points that it is set beside.</param>
/// <param name="Files">One for each dataset.</param>
internal sealed record RivalFiles(string Name, Undersampling Sampling, string[] Files)
{
    public static List<RivalFiles> Find(Sweep sweep, IReadOnlyList<Undersampling> samplings) =>
        [.. sweep.Outputs.Compared.SelectMany(rival => Find(rival.Key, rival.Value, sweep.Datasets, samplings))];

    /// <summary>Refuses images that are missing or do not fit, before anything is computed.</summary>
    public static void Check(Sweep sweep, IReadOnlyList<Undersampling> samplings, List<VolumeLayout> layouts)
    {
        foreach (var (file, layout) in Find(sweep, samplings).SelectMany(rival => rival.Files.Zip(layouts)).Distinct())
            new ImageFile(file, layout).Dispose();
    }

    /// <summary>A folder may hold a folder, or for one scan a file, under each sampling's label.</summary>
    private static IEnumerable<RivalFiles> Find(
        string name,
        string path,
        SweepScans datasets,
        IReadOnlyList<Undersampling> samplings
    )
    {
        var folder = Directory.Exists(path) ? new ScanFolder(path) : null;
        var labelled = folder is null ? [] : samplings.Select(Labelled).OfType<RivalFiles>().ToList();
        if (labelled.Count > 0)
            return labelled;

        var files =
            folder is not null ? In(path)
            : datasets.Count == 1 ? [path]
            : throw new InvalidInputException($"--compare {name}: several scans need a folder, with an image of each.");
        return samplings.Select(sampling => new RivalFiles(name, sampling, files));

        RivalFiles? Labelled(Undersampling sampling)
        {
            var own = Path.Combine(path, sampling.Label);
            if (Directory.Exists(own))
                return new(name, sampling, In(own));
            return datasets.Count == 1 && folder.Find(sampling.Label) is { } file ? new(name, sampling, [file]) : null;
        }

        string[] In(string place)
        {
            var images = new ScanFolder(place);
            if (datasets.Count == 1 && DicomFile.IsAt(place) && images.Find(datasets[0].Name) is null)
                return [place];
            return
            [
                .. datasets.Select(dataset =>
                    images.Find(dataset.Name)
                    ?? images.Find(ScanFolder.Stem(dataset.Path))
                    ?? throw new InvalidInputException(
                        $"--compare {name}: {Text.OneLine(place)} holds no image named {dataset.Name}"
                            + (place == path ? $", and no folder {samplings[0].Label}." : ".")
                    )
                ),
            ];
        }
    }
}
