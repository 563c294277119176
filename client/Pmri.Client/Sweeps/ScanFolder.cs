using Pmri.Formats.Arrays;

namespace Pmri.Client.Sweeps;

/// <summary>The scans or images that lie directly in a folder, told by their extensions.</summary>
internal sealed class ScanFolder(string path)
{
    private static readonly string[] OfScans =
    [
        ".h5",
        ".hdf5",
        ".mrd",
        ".mat",
        ".npy",
        ".npz",
        ".cfl",
        ".dat",
        ".twix",
    ];
    private static readonly string[] OfImages = [".nii.gz", ".nii", ".dcm"];

    private ILookup<string, string>? byStem;

    /// <summary>A file's name without its extension.</summary>
    public static string Stem(string file) =>
        Path.GetFileNameWithoutExtension(
            file.EndsWith(".nii.gz", StringComparison.OrdinalIgnoreCase) ? file[..^3] : file
        );

    /// <summary>In the order of their names.</summary>
    public List<string> Scans() =>
        Files(OfScans) is [_, ..] scans
            ? scans
            : throw new InvalidInputException(
                $"{Text.OneLine(path)}: "
                    + (DicomFile.IsAt(path) ? ForeignFormats.Dicom : ForeignFormats.DescribeFolder(path, OfScans))
            );

    /// <summary>The one file with this name, whatever its format; null if there is none.</summary>
    public string? Find(string stem)
    {
        byStem ??= Files([.. OfScans, .. OfImages]).ToLookup(Stem);
        return byStem[stem].ToList() switch
        {
            [] => Path.Combine(path, stem) is var series
            && stem == Path.GetFileName(series)
            && Directory.Exists(series)
            && DicomFile.IsAt(series)
                ? series
                : null,
            [var only] => only,
            _ => throw new InvalidInputException($"{Text.OneLine(path)} holds several files named {stem}. Keep one."),
        };
    }

    private List<string> Files(string[] extensions)
    {
        try
        {
            return
            [
                .. Directory
                    .EnumerateFiles(path)
                    .Where(file => !Path.GetFileName(file).StartsWith('.'))
                    .Where(file => extensions.Any(ending => file.EndsWith(ending, StringComparison.OrdinalIgnoreCase)))
                    .Order(StringComparer.Ordinal),
            ];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"The folder {Text.OneLine(path)} cannot be read: {error.Message}", error);
        }
    }
}
