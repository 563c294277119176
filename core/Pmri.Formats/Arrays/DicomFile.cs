using Pmri.Formats.Bytes;
using Pmri.Formats.Dicom;

namespace Pmri.Formats.Arrays;

/// <summary>A DICOM file, or a folder that holds a series, as one array of images.</summary>
internal sealed class DicomFile : ArrayFile
{
    private const int MaxFiles = 100_000;

    public DicomFile(string path)
        : base(path, "DICOM")
    {
        var series = Files(path)
            .Select(file => (Path: file, Data: Parse(file)))
            .Where(file => file.Data.Pixels is not null)
            .Select(file =>
                (
                    Series: file.Data.Text(DicomTag.SeriesUid),
                    IsPhase: IsPhase(file.Data),
                    Frames: DicomFrame.Of(file.Path, file.Data).ToList()
                )
            )
            .ToList();
        if (series.Exists(file => !file.IsPhase))
            series.RemoveAll(file => file.IsPhase);
        if (series.Count == 0)
            throw new InvalidInputException("it is DICOM with no image in it.");
        if (series.DistinctBy(file => (file.Series, file.Frames[0].Shape)).Count() is > 1 and var count)
            throw new InvalidInputException(Invariant($"it holds {count} DICOM series. Give a folder with one."));
        Add(new DicomImages(Name, [.. series.SelectMany(file => file.Frames).OrderBy(frame => frame.Order)]));
    }

    public static bool IsAt(string path) => Files(path).Any();

    /// <summary>The attributes of the file, or of the first in the folder.</summary>
    public static DicomData First(string path) => Parse(Files(path).First());

    private static bool IsPhase(DicomData data) =>
        data.Text(DicomTag.ImageType)?.Split('\\').Intersect(["P", "PHASE"]).Any() == true;

    private static DicomData Parse(string file)
    {
        using var bytes = ByteSource.Open(file);
        return DicomParser.Read(bytes);
    }

    /// <summary>They are told by content, since scanners name them in many ways.</summary>
    public static IEnumerable<string> Files(string path)
    {
        var files = Directory.Exists(path)
            ? Directory.EnumerateFiles(path, "*", new EnumerationOptions()).Take(MaxFiles + 1).ToList()
            : [path];
        return files.Count <= MaxFiles
            ? files.Order(StringComparer.Ordinal).Where(IsDicom)
            : throw new InvalidInputException(
                Invariant($"it holds more than {MaxFiles:N0} files, which is the limit.")
            );
    }

    private static bool IsDicom(string file)
    {
        try
        {
            using var bytes = ByteSource.Open(file);
            return DicomParser.Matches(bytes.Peek(0, 132));
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or ArgumentException or NotSupportedException)
        {
            return false;
        }
    }
}
