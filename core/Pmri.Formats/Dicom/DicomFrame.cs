using System.Numerics;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Dicom;

/// <summary>One image of a DICOM file, which may hold many.</summary>
internal sealed class DicomFrame
{
    private readonly string path;
    private readonly long offset;
    private readonly NumberType type;
    private readonly float slope;
    private readonly float intercept;

    private DicomFrame(string path, DicomData data, int number)
    {
        this.path = path;
        Shape = new(Whole(data, DicomTag.Rows), Whole(data, DicomTag.Columns));
        type = new(
            Whole(data, DicomTag.PixelRepresentation) == 1 ? 'i' : 'u',
            Whole(data, DicomTag.BitsAllocated) / 8,
            false
        );
        offset = data.Pixels!.Value.Offset + (long)number * Shape.Pixels * type.Size;
        Order = (
            Whole(data, DicomTag.AcquisitionNumber),
            Whole(data, DicomTag.EchoNumber),
            Whole(data, DicomTag.InstanceNumber),
            number
        );

        var rescale = Holder(DicomTag.PixelTransformation);
        var units =
            data.Text(DicomTag.ImplementationName) == "PMRI" && data.Items(DicomTag.RealWorldMapping) is [var ours]
                ? ours.Number(DicomTag.RealWorldSlope)
                : null;
        HasUnits = units is not null;
        slope = (float)(units ?? rescale.Number(DicomTag.RescaleSlope) ?? 1);
        intercept = (float)(rescale.Number(DicomTag.RescaleIntercept) ?? 0);

        var cosines = Holder(DicomTag.PlaneOrientation).Numbers(DicomTag.ImageOrientation);
        var position = Holder(DicomTag.PlanePosition).Numbers(DicomTag.ImagePosition);
        var measures = Holder(DicomTag.PixelMeasures);
        if (
            cosines.Length == 6
            && position.Length == 3
            && measures.Numbers(DicomTag.PixelSpacing) is [> 0 and var down, > 0 and var across]
        )
        {
            var normal = Vector3.Cross(Vector(cosines), Vector(cosines[3..]));
            Place = Geometry.Of(
                Vector(position),
                Vector(cosines[3..]) * (float)down,
                Vector(cosines) * (float)across,
                normal * (float)Math.Max(0.01, measures.Number(DicomTag.SliceThickness) ?? 1),
                oriented: true
            );
        }

        // An enhanced file keeps each in a group: the frame's own, or one that all share.
        DicomData Holder(DicomTag group) =>
            data.Items(DicomTag.FrameGroups)
                .Skip(number)
                .Take(1)
                .Concat(data.Items(DicomTag.SharedGroups))
                .SelectMany(groups => groups.Items(group))
                .FirstOrDefault(data);

        static Vector3 Vector(double[] values) => new((float)values[0], (float)values[1], (float)values[2]);
    }

    public Shape Shape { get; }

    /// <summary>Null if it does not say. Its slice step is its thickness.</summary>
    public Geometry? Place { get; }

    /// <summary>Whether pmri wrote it, with the factor that gives back the scan's units.</summary>
    public bool HasUnits { get; }

    public (int Acquisition, int Echo, int Instance, int Frame) Order { get; }

    public static IEnumerable<DicomFrame> Of(string path, DicomData data)
    {
        if (data.IsCompressed)
            throw new InvalidInputException(
                "it is compressed DICOM, which is not read. Unpack it with 'gdcmconv --raw'."
            );
        if (data.Text(DicomTag.ImageType)?.Contains("MOSAIC", StringComparison.Ordinal) == true)
            throw new InvalidInputException("it is a Siemens mosaic, which is not read. Convert it with dcm2niix.");
        var bits = Whole(data, DicomTag.BitsAllocated);
        if (
            Whole(data, DicomTag.SamplesPerPixel) > 1
            || bits is not (8 or 16 or 32)
            || data.Text(DicomTag.Photometric) is not (null or "MONOCHROME2")
        )
            throw new InvalidInputException("it is not a grey DICOM image of 8, 16 or 32 bits.");

        var frames = Math.Max(1, Whole(data, DicomTag.Frames));
        KSpaceSlice.CheckSize(1, Whole(data, DicomTag.Rows), Whole(data, DicomTag.Columns));
        if (
            (double)frames * Whole(data, DicomTag.Rows) * Whole(data, DicomTag.Columns) * bits / 8
            > data.Pixels!.Value.Length
        )
            throw ReadErrors.Damaged("it has fewer pixels than it declares");
        return Enumerable.Range(0, frames).Select(number => new DicomFrame(path, data, number));
    }

    /// <summary>In rows.</summary>
    public float[] Read()
    {
        using var bytes = ByteSource.Open(path);
        var stored = new byte[Shape.Pixels * type.Size];
        bytes.Read(offset, stored);

        // The conversion fills every other float, as for the parts of complex numbers.
        var spaced = new float[2 * Shape.Pixels];
        type.Convert(stored, type.Size, Shape.Pixels, spaced);
        return [.. Enumerable.Range(0, Shape.Pixels).Select(pixel => spaced[2 * pixel] * slope + intercept)];
    }

    private static int Whole(DicomData data, DicomTag tag) =>
        (int)Math.Clamp(data.Number(tag) ?? 0, 0, VolumeLayout.MaxImages);
}
