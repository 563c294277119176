using System.Diagnostics.CodeAnalysis;
using Pmri.Formats.Arrays;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>The formats that are written, by their extensions.</summary>
[Experimental("PMRI_INTERNAL")]
public static class OutputFormats
{
    private static readonly Dictionary<string, Func<string, VolumeContent, PendingFiles, VolumeWriter>> Writers = new()
    {
        ["nii.gz"] = (path, content, files) => new NiftiWriter(files.Create(path), content, zipped: true),
        ["nii"] = (path, content, files) => new NiftiWriter(files.Create(path), content, zipped: false),
        ["npy"] = (path, content, files) => new NpyWriter(files.Create(path), content),
        ["cfl"] = (path, content, files) => new CflWriter(path, content, files),
        ["mat"] = (path, content, files) => new MatWriter(files.Create(path), content),
        ["h5"] = (path, content, files) => new FastMriWriter(files.Create(path), content),
        ["png"] = (path, content, files) => new MontageWriter(files.Create(path), content),
        ["dcm"] = (path, content, files) => new DicomWriter(path, content, files),
        [DicomWriter.SeriesExtension] = (path, content, files) => new DicomWriter(path, content, files),
    };

    public static IReadOnlyCollection<string> Extensions { get; } = [.. Writers.Keys, BidsName.Extension];

    public static string? FindExtension(string path) =>
        Extensions.FirstOrDefault(extension => path.EndsWith("." + extension, StringComparison.OrdinalIgnoreCase));

    public static string ExtensionOf(string path) =>
        FindExtension(path)
        ?? throw new InvalidInputException(
            $"The format of {Text.Excerpt(path)} is not known from its name. "
                + $"End it in .{string.Join(", .", Extensions)}."
        );

    /// <summary>The name under which a file is written.</summary>
    public static string WrittenName(string path) => CflFile.WrittenName(path);

    public static bool IsDicom(string path) => FindExtension(path) is "dcm" or DicomWriter.SeriesExtension;

    public static bool IsBids(string path) => FindExtension(path) == BidsName.Extension;

    /// <summary>The path that stands for a DICOM series in this folder.</summary>
    public static string SeriesIn(string folder)
    {
        var isNamed = Path.GetFileName(folder) is not ("" or "." or "..");
        var stem = isNamed ? folder : Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        return $"{stem}.{DicomWriter.SeriesExtension}";
    }

    /// <summary>What a user finds on the disk: the file, or the folder of a series or a subject.</summary>
    public static string ShownName(string path) =>
        DicomWriter.FolderOf(path) ?? BidsName.Of(path)?.SubjectFolder ?? WrittenName(path);

    /// <summary>The files that hold an array, as they are on the disk or among the pending ones.</summary>
    public static IEnumerable<string> FilesOf(string path, string array, PendingFiles? pending = null)
    {
        // The names in a dataset follow from the volume, and the sidecar lists them.
        if (IsBids(path))
            return [];
        if (DicomWriter.FolderOf(path) is not { } folder)
            return FindExtension(path) == "cfl" ? CflWriter.NamesOf(path) : [path];

        var pattern = DicomWriter.PatternOf(array);
        return pending?.InSeries(folder, pattern) ?? PendingSeries.Existing(folder, pattern);
    }

    /// <summary>Refuses an array's path if what lies there must stay.</summary>
    public static void Check(string path, string array, OutputGuard guard)
    {
        // In reverse, so that of BART's pair the values are named.
        foreach (var file in FilesOf(path, array).Reverse())
            guard.Check(file);
    }

    /// <summary>Writes pictures of one shape in a row, in one window.</summary>
    public static void WriteStrip(string path, Shape shape, IReadOnlyList<float[]> panels, OutputGuard guard)
    {
        using var files = new PendingFiles(guard);
        var layout = VolumeLayout.Of(shape, [new("panel", panels.Count)]);
        using var montage = new MontageWriter(files.Create(path), new(layout, ArrayKind.Image), across: panels.Count);
        foreach (var panel in panels)
            montage.Write(panel);
        montage.Finish();
        files.Commit();
    }

    /// <summary>The order in which a file shows a 3D scan's three axes; null for any other scan.</summary>
    public static string[]? VolumeAxes(string path, VolumeLayout layout) =>
        VolumeOrder.Of(layout, ExtensionOf(path))?.Shown;

    internal static VolumeWriter Create(string path, VolumeContent content, PendingFiles files) =>
        Writers[ExtensionOf(path)](path, content, files);
}
