using Pmri.Formats.Bytes;
using Pmri.Formats.Readouts;

namespace Pmri.Formats.Pulseq;

/// <summary>A Pulseq file that has been read and played.</summary>
internal sealed class Sequence
{
    /// <summary>Older sequences give their field of view in millimetres, and none in metres is this large.</summary>
    private const double LargestInMetres = 2;

    private static readonly string[] KnownExtensions =
    [
        "LABELSET",
        "LABELINC",
        "TRIGGERS",
        "DELAYS",
        "ROTATIONS",
        "RF_SHIMS",
    ];

    private readonly SequenceText text;

    public Sequence(string name, Stream stream)
    {
        Name = name;
        text = new(stream);
        if (text.Definition("RequiredExtensions").Except(KnownExtensions).FirstOrDefault() is { } unknown)
            throw new InvalidInputException(
                $"it requires the extension {Text.Excerpt(unknown)}, which is not supported."
            );
        Adcs = Playback.Of(text);

        var defined = text.Numbers("FOV");
        var unit = defined.Any(side => side > LargestInMetres) ? 1e-3 : 1;
        Fields = [.. Enumerable.Range(0, 3).Select(axis => Length(unit * defined.ElementAtOrDefault(axis)))];
    }

    /// <summary>Of its file.</summary>
    public string Name { get; }

    public string Version => text.Version;

    public List<PlayedAdc> Adcs { get; }

    /// <summary>The field of view along each gradient, in metres, where it defines one.</summary>
    public double?[] Fields { get; }

    /// <summary>In metres.</summary>
    public double? SliceThickness => Length(text.Numbers("SliceThickness").FirstOrDefault());

    /// <summary>Whether the scanner's operator could change its echo and repetition times.</summary>
    public bool HasSoftDelays => text.ExtensionNames.Contains("DELAYS");

    /// <exception cref="InvalidInputException">It cannot be read; the message names it.</exception>
    public static Sequence Open(string path) => ReadErrors.Guard(Path.GetFileName(path), () =>
        {
            try
            {
                using var bytes = ByteSource.Open(path);
                using var stream = new BufferedStream(bytes.Slice(0, bytes.Length), 1 << 16);
                return new Sequence(Path.GetFileName(path), stream);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException)
            {
                throw new InvalidInputException($"it cannot be read as a file: {error.Message}", error);
            }
        });

    /// <summary>Its readouts, each with its place and its image.</summary>
    /// <param name="stated">The scan's own field of view, for a trajectory whose sequence defines none.</param>
    /// <param name="size">The user's.</param>
    public SequenceGeometry Arrange(EncodingSpace stated, Shape? size)
    {
        var imaged = Adcs.FindAll(adc => Stroke.RoleOf(adc) == ReadoutRole.Image);
        if (imaged.Count == 0)
            throw new InvalidInputException(
                "none of its readouts is under a gradient, as in spectroscopy, which is not supported."
            );
        if (!imaged.DistinctBy(adc => (adc.Path, adc.Origin)).All(IsPlausible))
            throw new InvalidInputException(
                "its gradients reach a resolution under a micrometre, so their units are wrong."
            );

        double?[] fields = [Fields[0] ?? Fallback(stated.FieldX), Fields[1] ?? Fallback(stated.FieldY), Fields[2]];
        var geometry = CartesianStrokes.Find(Adcs, Fields) ?? FreeStrokes.Arrange(Adcs, fields, size);
        StrokeCounters.Assign(geometry.Strokes);
        return geometry;

        double? Fallback(float millimetres) => size is null ? Length(millimetres / 1000.0) : null;

        static bool IsPlausible(PlayedAdc adc) =>
            adc.Origin.Length() < 1e6 && Array.TrueForAll(adc.Path, place => place.Length() < 1e6);
    }

    private static double? Length(double metres) => metres is > 1e-6 and <= LargestInMetres ? metres : null;
}
