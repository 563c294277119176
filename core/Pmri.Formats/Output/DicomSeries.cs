using System.Numerics;
using Pmri.Formats.Dicom;
using Pmri.Reconstruction.Results;

namespace Pmri.Formats.Output;

/// <summary>How a series' values become its stored whole numbers.</summary>
/// <param name="Low">The value of zero.</param>
/// <param name="Step">That of each further number.</param>
/// <param name="Top">The largest number.</param>
/// <param name="White">The number that is white in the window.</param>
internal sealed record DicomScale(double Low, double Step, int Top, int White);

/// <summary>The attributes of each image of an MR series.</summary>
internal sealed class DicomSeries(VolumeContent content, DicomScale scale)
{
    private const string Research = "For research only, not for diagnosis.";

    /// <summary>Far above the scanner's own, so that the series files after them.</summary>
    private const int FirstSeriesNumber = 9001;

    /// <summary>A scan has a number for each of its arrays.</summary>
    private const int NumbersOfScan = 10;

    private const int LongestText = 64;

    /// <summary>The arrays that can be a series, in the order of their numbers.</summary>
    private static readonly List<ArrayKind> Numbered =
    [
        ArrayKind.Image,
        ArrayKind.Complex,
        ArrayKind.Phase,
        ArrayKind.GFactor,
        ArrayKind.Snr,
        ArrayKind.Noise,
        ArrayKind.Residual,
        ArrayKind.PointSpread,
    ];

    private readonly string uid = DicomItem.NewUid();
    private readonly DateTimeOffset made = DateTimeOffset.Now;
    private readonly DicomIdentity identity = content.Origin.Identity ?? DicomIdentity.Anonymous();
    private readonly VolumeLayout layout = content.Layout;
    private readonly bool isPhase = content.Kind == ArrayKind.Phase;

    private bool IsOriented => layout.Geometry is { IsOriented: true };

    public DicomItem Describe(int image, DisplayPlane plane)
    {
        var item = new DicomItem();
        identity.CopyTo(item, IsOriented);
        DescribeSeries(item);
        DescribeAcquisition(item, image);
        item[DicomTag.SliceThickness] = layout.Acquisition?.Thickness ?? plane.Spacing;
        DescribePlace(item, plane);
        DescribePixels(item, plane.Shape);
        return item;
    }

    private static double[] Numbers(Vector3 vector) => [vector.X, vector.Y, vector.Z];

    private void DescribeSeries(DicomItem item)
    {
        var name = $"pmri {content.Origin.Method} {(content.Kind == ArrayKind.Image ? "" : content.Kind.Name)}".Trim();
        item[DicomTag.ImageType] = $@"DERIVED\SECONDARY\{(isPhase ? "P" : "M")}\RESEARCH";
        item[DicomTag.Modality] = "MR";
        item[DicomTag.Manufacturer] = "pmri";
        item[DicomTag.SoftwareVersions] = typeof(DicomSeries).Assembly.GetName().Version!.ToString(3);
        item[DicomTag.SeriesUid] = uid;
        item[DicomTag.SeriesNumber] =
            FirstSeriesNumber + NumbersOfScan * content.Origin.Number + Math.Max(0, Numbered.IndexOf(content.Kind));
        item[DicomTag.SeriesDescription] = item[DicomTag.ProtocolName] = Description(name);
        item[DicomTag.SeriesDate] = item[DicomTag.ContentDate] = Invariant($"{made:yyyyMMdd}");
        item[DicomTag.SeriesTime] = item[DicomTag.ContentTime] = Invariant($"{made:HHmmss}");
        item[DicomTag.Laterality] = null;
        item[DicomTag.BurnedInAnnotation] = "NO";
        item[DicomTag.DerivationDescription] = $"Reconstructed from raw data by {name}. {Research}";
        item[DicomTag.ImageComments] = IsOriented ? Research : $"{Research} Position and orientation are unknown.";
    }

    /// <summary>
    /// A file may be named after its patient, so an anonymous series takes only a name that a scanner gave.
    /// </summary>
    private string Description(string name)
    {
        var scan = content.Origin.Scan;
        var label =
            scan.StartsWith("meas_MID", StringComparison.Ordinal) ? scan["meas_".Length..]
            : identity.IsAnonymous ? Invariant($"scan {content.Origin.Number}")
            : scan;
        var end = $" {name[..Math.Min(name.Length, LongestText / 2)]} RESEARCH";
        var plain = label.Select(letter => letter is >= ' ' and <= '~' and not '\\' ? letter : '_');
        return (string.Concat(plain.Take(LongestText - end.Length)) + end).Trim();
    }

    private void DescribeAcquisition(DicomItem item, int image)
    {
        var known = layout.Acquisition ?? new();
        var axes = layout.Axes.Zip(layout.Position(image)).ToList();
        var (echo, set, frame) = (Along("echo").Position, Along("set"), Along("frame"));
        var volume = axes.Where(axis => axis.First.Name is not ("echo" or VolumeLayout.SliceAxis))
            .Aggregate(0, (number, axis) => number * axis.First.Length + axis.Second);
        item[DicomTag.InstanceNumber] = image + 1;
        item[DicomTag.AcquisitionNumber] = volume + 1;
        item[DicomTag.EchoNumber] = echo + 1;
        item[DicomTag.ScanningSequence] = known.InversionTimes.Length == 0 ? "RM" : @"IR\RM";
        item[DicomTag.SequenceVariant] = "NONE";
        item[DicomTag.ScanOptions] = item[DicomTag.EchoTrainLength] = null;
        item[DicomTag.AcquisitionType] =
            layout.Acquisition is null ? null
            : known.IsVolume ? "3D"
            : "2D";
        item[DicomTag.RepetitionTime] = known.RepetitionTime;
        item[DicomTag.EchoTime] = echo < known.EchoTimes.Length ? known.EchoTimes[echo] : null;
        item[DicomTag.PatientPosition] = known.Position;
        (DicomTag Tag, double? Value)[] optional =
        [
            (DicomTag.FlipAngle, known.FlipAngle),
            (DicomTag.FieldStrength, known.FieldStrength),
            (DicomTag.ImagingFrequency, known.Frequency),
        ];
        foreach (var (tag, value) in optional.Where(attribute => attribute.Value is not null))
            item[tag] = value;
        if (known.InversionTimes.Length > 0)
            item[DicomTag.InversionTime] = known.InversionTime(set.Position, set.Length);
        if (frame.Length > 1 && frame.Length == known.TriggerTimes.Length)
        {
            item[DicomTag.ScanOptions] = "CG";
            item[DicomTag.TriggerTime] = known.TriggerTimes[frame.Position];
            item[DicomTag.CardiacImages] = item[DicomTag.TemporalPositions] = frame.Length;
            item[DicomTag.TemporalPosition] = frame.Position + 1;
        }

        (int Position, int Length) Along(string name) =>
            axes.Find(axis => axis.First.Name == name) is ({ } axis, var position) ? (position, axis.Length) : (0, 1);
    }

    private static void DescribePlace(DicomItem item, DisplayPlane plane)
    {
        item[DicomTag.ImagePosition] = Numbers(plane.Corner);
        item[DicomTag.ImageOrientation] = (double[])
            [.. Numbers(Vector3.Normalize(plane.Right)), .. Numbers(Vector3.Normalize(plane.Down))];
        item[DicomTag.PixelSpacing] = new double[] { plane.Down.Length(), plane.Right.Length() };
        item[DicomTag.SliceSpacing] = (double)plane.Spacing;
        item[DicomTag.SliceLocation] = (double)Vector3.Dot(plane.Corner, plane.Normal);
        item[DicomTag.PositionReference] = null;
    }

    /// <summary>
    /// A window narrower than one is not allowed, and raw data's units are often far smaller. So viewers see the stored
    /// numbers, and the factor back to those units is a real-world mapping. Phase is scaled as Siemens does it.
    /// </summary>
    private void DescribePixels(DicomItem item, Shape shape)
    {
        item[DicomTag.SamplesPerPixel] = 1;
        item[DicomTag.Photometric] = "MONOCHROME2";
        item[DicomTag.Rows] = shape.Rows;
        item[DicomTag.Columns] = shape.Columns;
        item[DicomTag.BitsAllocated] = item[DicomTag.BitsStored] = 16;
        item[DicomTag.HighBit] = 15;
        item[DicomTag.PixelRepresentation] = 0;
        item[DicomTag.WindowCentre] = isPhase ? 0 : scale.White / 2;
        item[DicomTag.WindowWidth] = isPhase ? 2 * (scale.Top + 1) : scale.White;
        item[DicomTag.RealWorldMapping] = new DicomItem
        {
            [DicomTag.LutExplanation] = isPhase ? "Radians" : "The raw data's units",
            [DicomTag.LutLabel] = "pmri",
            [DicomTag.Units] = new DicomItem
            {
                [DicomTag.CodeValue] = isPhase ? "rad" : "1",
                [DicomTag.CodingScheme] = "UCUM",
                [DicomTag.CodeMeaning] = isPhase ? "radian" : "no units",
            },
            [DicomTag.FirstMapped] = 0,
            [DicomTag.LastMapped] = scale.Top,
            [DicomTag.RealWorldIntercept] = scale.Low,
            [DicomTag.RealWorldSlope] = scale.Step,
        };
        if (!isPhase)
            return;
        item[DicomTag.RescaleSlope] = 2;
        item[DicomTag.RescaleIntercept] = -(scale.Top + 1);
        item[DicomTag.RescaleType] = "US";
    }
}
