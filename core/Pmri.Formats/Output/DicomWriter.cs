using Pmri.Formats.Bytes;
using Pmri.Formats.Dicom;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>
/// An MR series: a folder with a file for each image, or one such file. The images share one scale, so they wait in a
/// temporary file until the last has come.
/// </summary>
internal sealed class DicomWriter : VolumeWriter
{
    public const string SeriesExtension = "dicom";

    private const int PhaseLevels = 4096;

    private readonly string path;
    private readonly string? folder;
    private readonly VolumeContent content;
    private readonly PendingFiles files;
    private readonly ByteSource spilled;
    private readonly List<float> whites = [];
    private float peak;

    /// <param name="path">One image's <c>NAME.dcm</c>, or <c>NAME.dicom</c> for the folder <c>NAME</c>.</param>
    /// <param name="content">Real images, with no coils.</param>
    /// <param name="files">Takes the files.</param>
    public DicomWriter(string path, VolumeContent content, PendingFiles files)
        : base(content)
    {
        this.path = path;
        this.content = content;
        this.files = files;
        folder = FolderOf(path);
        if (content.Kind.IsComplex || content.Kind.HasCoils)
            throw new InvalidInputException(
                $"DICOM cannot hold {content.Kind.Name}. Save phase beside the image, or write .nii.gz or .npy."
            );
        if (folder is null && Layout.Images > 1)
            throw new InvalidInputException("A .dcm file holds one image. For a series, give -o DIR --format dicom.");
        if (File.Exists(folder))
            throw new InvalidInputException($"Cannot write a series into {Text.OneLine(folder)}: it is a file.");
        OutputFormats.Check(path, content.Kind.Name, files.Guard);
        files.Guard.CheckWritable(Directory.Exists(folder) ? FileOf(image: 0) : folder ?? path);
        spilled = ByteSource.Temporary();
    }

    /// <summary>Null if the path does not stand for a series.</summary>
    public static string? FolderOf(string path) =>
        path.EndsWith("." + SeriesExtension, StringComparison.OrdinalIgnoreCase)
            ? path[..^(SeriesExtension.Length + 1)]
            : null;

    /// <summary>Matches the files of one array's series.</summary>
    public static string PatternOf(string array) => $"{array}-??????.dcm";

    public override void Write(ReadOnlySpan<float> image)
    {
        spilled.Write(4L * image.Length * whites.Count, MemoryMarshal.AsBytes(image));
        var brightest = System.Numerics.Tensors.TensorPrimitives.Max(image);
        whites.Add(brightest > 0 ? Png.White([image.ToArray()]) : 0);
        peak = Math.Max(peak, brightest);
    }

    public override void Finish()
    {
        var scale = Scale();
        var series = new DicomSeries(content, scale);
        var pending = folder is null ? null : files.ReplaceSeries(folder, PatternOf(content.Kind.Name));

        var values = new float[Layout.Rows * Layout.Columns];
        var stored = new ushort[values.Length];
        for (var image = 0; image < Layout.Images; image++)
        {
            var plane = new DisplayPlane(Layout.InSlabOf(image), image % Layout.Slices);
            spilled.Read(4L * values.Length * image, MemoryMarshal.AsBytes(values.AsSpan()));
            for (var pixel = 0; pixel < stored.Length; pixel++)
                stored[pixel] = (ushort)
                    Math.Clamp(Math.Round((values[plane.Source(pixel)] - scale.Low) / scale.Step), 0, scale.Top);
            var item = series.Describe(image, plane);
            item[DicomTag.PixelData] = MemoryMarshal.AsBytes(stored.AsSpan()).ToArray();
            using var file = pending?.Create(Path.GetFileName(FileOf(image))) ?? files.Create(path);
            item.WriteFile(file);
            LongWork.Step("Writing DICOM", image + 1, Layout.Images);
        }
    }

    public override void Dispose()
    {
        spilled.Dispose();
        base.Dispose();
    }

    private string FileOf(int image) => Path.Combine(folder!, Invariant($"{content.Kind.Name}-{image + 1:D6}.dcm"));

    /// <summary>The window is that of the brighter images, and the numbers also fit a signed reader.</summary>
    private DicomScale Scale()
    {
        if (content.Kind == ArrayKind.Phase)
            return new(-Math.PI, Math.Tau / PhaseLevels, PhaseLevels - 1, PhaseLevels);
        var step = peak > 0 ? (double)peak / short.MaxValue : 1;
        return new(0, step, short.MaxValue, (int)Math.Max(2, whites.Order().ElementAt(whites.Count * 3 / 4) / step));
    }
}
