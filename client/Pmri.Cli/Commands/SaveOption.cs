using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Results;

namespace Pmri.Cli.Commands;

/// <summary><c>--save KIND=FILE</c>.</summary>
internal sealed class SaveOption(PmriCommand command, string ofWhat)
{
    private static readonly ArrayKind[] Kinds = [.. ArrayKind.Standard.Skip(1), .. ArrayKind.OfReplicas];

    private readonly Option<string[]> save = command.Option<string[]>(
        "--save",
        $"Also write an array of {ofWhat}: {string.Join(", ", Kinds.Select(kind => kind.Name))}. May be repeated.",
        "KIND=FILE"
    );

    private readonly Option<int?> replicas = command.WholeOption(
        "--replicas",
        Invariant(
            $"How many noisy reconstructions gfactor, snr and noise take; {SweepOutputs.UsualReplicas} by default."
        ),
        2,
        SweepOutputs.MaxReplicas
    );

    public int? Replicas(ParseResult given) => given.GetValue(replicas);

    public static void Add(Dictionary<string, string> files, string array, string path)
    {
        if (!files.TryAdd(array, path))
            throw new InvalidInputException($"Two files are named for {Text.Excerpt(array)}. Name one.");
    }

    /// <summary>
    /// The file for each array. Beside a DICOM series, a name with no extension may be the folder of another. In a BIDS
    /// dataset the phase has its place, and needs no name.
    /// </summary>
    public Dictionary<string, string> Read(ParseResult given, bool allowsSeries = false, string? dataset = null)
    {
        var files = new Dictionary<string, string>();
        foreach (var assignment in given.GetValue(save) ?? [])
        {
            if (dataset is not null && assignment.Split('=')[0] == ArrayKind.Phase.Name)
            {
                Add(files, ArrayKind.Phase.Name, dataset);
                continue;
            }

            if (assignment.Split('=', 2) is not [var array, var path])
                throw new InvalidInputException($"--save takes KIND=FILE, not '{Text.Excerpt(assignment)}'.");
            if (array == ArrayKind.Image.Name)
                throw new InvalidInputException("The image is written by -o, not by --save.");
            var file = ExpandHome(path);
            if (allowsSeries && OutputFormats.FindExtension(file) is null)
                file = OutputFormats.SeriesIn(file);
            OutputFormats.ExtensionOf(file);
            Add(files, array, file);
        }

        return files;
    }

    /// <summary>Most shells leave a tilde after an equals sign alone.</summary>
    private static string ExpandHome(string path) =>
        path.StartsWith("~/", StringComparison.Ordinal)
            ? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), path[2..])
            : path;
}
