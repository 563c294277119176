using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using Pmri.Formats.Dicom;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Ismrmrd;

/// <summary>
/// Reads an ISMRMRD header. Nothing about the patient is kept, unless it is asked for by itself.
/// </summary>
internal static class IsmrmrdHeader
{
    private const int MaxCharacters = 16 << 20;
    private const int MaxNesting = 64;
    private const int MaxEncodings = 16;
    private const int MaxEchoes = 256;

    /// <summary>No scan has a field of view this small in millimetres, and none a larger one in metres.</summary>
    private const float LargestInMetres = 1;

    public static Protocol Parse(string xml, ScanContext context)
    {
        var root = Load(xml);
        var encodings = Children(root, "encoding").Take(MaxEncodings).ToList();
        var first = encodings.FirstOrDefault();
        var lobe = ReadLobe(first);
        var dependencies = Children(root, "measurementInformation")
            .SelectMany(element => Children(element, "measurementDependency"));
        var others = encodings
            .Skip(1)
            .TakeWhile(encoding =>
                Value(encoding, "encodedSpace") is not null && Value(encoding, "reconSpace") is not null
            );
        return new([.. others.Prepend(first).Select(encoding => ReadEncoding(encoding, context))])
        {
            HasSeparateReference = Value(first, "parallelImaging", "calibrationMode") is "separate" or "external",
            Acquisition = ReadAcquisition(root, ReadEncoding(first, context)),
            GatedFrames = (int)(Acquisition.Known(Parameter(root, "userParameters", "RetroGatedImages")) ?? 0),
            Lobe = lobe,
            EchoSpacing = Acquisition.Known(Number(Value(root, "sequenceParameters", "echo_spacing")))
                ?? lobe?.Duration / 1000,
            Multiband = Whole(first, context, "parallelImaging", "multiband", "multiband_factor") ?? 1,
            DependsOnNoiseScan = dependencies.Any(dependency =>
                "noise".Equals(Value(dependency, "dependencyType"), StringComparison.OrdinalIgnoreCase)
            ),
        };
    }

    public static DicomIdentity ReadIdentity(string xml)
    {
        var root = Load(xml);
        return new(
            new()
            {
                [DicomTag.PatientName] = Subject("patientName"),
                [DicomTag.PatientId] = Subject("patientID"),
                [DicomTag.PatientBirthDate] = Subject("patientBirthdate")?.Replace("-", "", StringComparison.Ordinal),
                [DicomTag.PatientSex] = Subject("patientGender"),
                [DicomTag.StudyUid] = Study("studyInstanceUID"),
                [DicomTag.StudyDate] = Study("studyDate")?.Replace("-", "", StringComparison.Ordinal),
                [DicomTag.StudyTime] = Study("studyTime")?.Replace(":", "", StringComparison.Ordinal),
                [DicomTag.StudyId] = Study("studyID"),
                [DicomTag.AccessionNumber] = Study("accessionNumber"),
                [DicomTag.StudyDescription] = Study("studyDescription"),
                [DicomTag.FrameOfReferenceUid] = Value(root, "measurementInformation", "frameOfReferenceUID"),
            }
        );

        string? Subject(string name) => Value(root, "subjectInformation", name);

        string? Study(string name) => Value(root, "studyInformation", name);
    }

    /// <summary>By the names that the Siemens converter writes, and Gadgetron reads.</summary>
    private static ReadoutLobe? ReadLobe(XElement? encoding)
    {
        return ReadoutLobe.Of(
            Named("rampUpTime"),
            Named("flatTopTime"),
            Named("rampDownTime"),
            Named("acqDelayTime"),
            Named("dwellTime")
        );

        double? Named(string name) => Parameter(encoding, "trajectoryDescription", name);
    }

    /// <summary>From a list of named values.</summary>
    private static double? Parameter(XElement? parent, string list, string name)
    {
        var parameters = Children(parent, list).SelectMany(own => own.Elements());
        return Number(Value(parameters.FirstOrDefault(parameter => Value(parameter, "name") == name), "value"));
    }

    private static Acquisition ReadAcquisition(XElement root, ScanEncoding encoding)
    {
        const string Sequence = "sequenceParameters";
        return new()
        {
            RepetitionTime = Known(Sequence, "TR"),
            EchoTimes = Times("TE"),
            Acceleration = (int?)Known("encoding", "parallelImaging", "accelerationFactor", "kspace_encoding_step_1"),
            FlipAngle = Known(Sequence, "flipAngle_deg"),
            FieldStrength = Known("acquisitionSystemInformation", "systemFieldStrength_T"),
            Frequency = Known("experimentalConditions", "H1resonanceFrequency_Hz") / 1e6,
            Thickness = encoding.Encoded.Z > 1 ? null : Acquisition.Known(encoding.SliceThickness),
            Manufacturer = Value(root, "acquisitionSystemInformation", "systemVendor"),
            IsVolume = encoding.Encoded.Z > 1,
            Position = Value(root, "measurementInformation", "patientPosition"),
        };

        double[] Times(string name) =>
            [
                .. Children(root, Sequence)
                    .SelectMany(sequence => Children(sequence, name))
                    .Take(MaxEchoes)
                    .Select(time => Acquisition.Known(Number(time.Value)))
                    .TakeWhile(time => time is not null)
                    .OfType<double>(),
            ];

        double? Known(params string[] path) => Acquisition.Known(Number(Value(root, path)));
    }

    private static ScanEncoding ReadEncoding(XElement? encoding, ScanContext context)
    {
        var encoded = ReadSpace(encoding, "encodedSpace", context);
        var hasRecon =
            Number(Value(encoding, "reconSpace", "matrixSize", "x")) > 0
            && Number(Value(encoding, "reconSpace", "matrixSize", "y")) > 0;
        if (!hasRecon)
            context.Assume("The header gives no reconSpace, so the image shows all that was encoded.");
        return new(
            encoded,
            hasRecon ? ReadSpace(encoding, "reconSpace", context) : encoded,
            Centre("kspace_encoding_step_1") ?? encoded.Y / 2,
            Centre("kspace_encoding_step_2") ?? encoded.Z / 2,
            Value(encoding, "trajectory") ?? "cartesian"
        );

        // Siemens' converter can compute a negative one. If the middle is wrong in its place, the diagnosis says so.
        int? Centre(string counter) =>
            Number(Value(encoding, "encodingLimits", counter, "center")) < 0
                ? null
                : Whole(encoding, context, "encodingLimits", counter, "center");
    }

    private static EncodingSpace ReadSpace(XElement? encoding, string name, ScanContext context)
    {
        var space = new EncodingSpace(
            Side("x"),
            Side("y"),
            Math.Max(1, Whole(encoding, context, name, "matrixSize", "z") ?? 1),
            Field("x"),
            Field("y"),
            Field("z")
        );
        var inMetres = space.FieldX is > 0 and < LargestInMetres && space.FieldY is > 0 and < LargestInMetres;
        if (!inMetres)
            return space;
        context.Assume("The field of view is in metres, although the header's field is for millimetres.");
        var depth = space.FieldZ < LargestInMetres ? 1000 * space.FieldZ : space.FieldZ;
        return space with { FieldX = 1000 * space.FieldX, FieldY = 1000 * space.FieldY, FieldZ = depth };

        int Side(string axis) =>
            Whole(encoding, context, name, "matrixSize", axis) is { } side and > 0
                ? side
                : throw ReadErrors.Damaged($"its header gives no {name} size");

        float Field(string axis) => (float)(Number(Value(encoding, name, "fieldOfView_mm", axis)) ?? 0);
    }

    private static int? Whole(XElement? element, ScanContext context, params string[] path)
    {
        if (Value(element, path) is not { } text)
            return null;
        var field = $"{string.Join('/', path)} in its header is '{Text.Excerpt(text)}'";
        if (Number(text) is not ({ } value and >= 0 and <= ushort.MaxValue))
            throw ReadErrors.Damaged(field);
        var whole = (int)Math.Round(value, MidpointRounding.AwayFromZero);
        if (whole != value)
            context.Assume(Invariant($"{field}, and is rounded to {whole}."));
        return whole;
    }

    private static double? Number(string? text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : null;

    private static string? Value(XElement? element, params string[] path) =>
        path.Aggregate(element, (parent, name) => Children(parent, name).FirstOrDefault())?.Value.Trim();

    private static IEnumerable<XElement> Children(XElement? parent, string name) =>
        parent?.Elements().Where(child => child.Name.LocalName == name) ?? [];

    private static XElement Load(string xml)
    {
        try
        {
            using (var scout = Reader())
            {
                while (scout.Read())
                {
                    if (scout.Depth > MaxNesting)
                        throw ReadErrors.Damaged("its XML header is nested more than 64 deep");
                }
            }

            using var reader = Reader();
            return XElement.Load(reader);
        }
        catch (XmlException error)
        {
            // The parser's own message could quote a patient field.
            throw ReadErrors.Damaged(Invariant($"its XML header is malformed at line {error.LineNumber}"));
        }

        XmlReader Reader() =>
            XmlReader.Create(
                new StringReader(xml.Trim('\0', '\uFEFF', ' ', '\r', '\n')),
                new() { DtdProcessing = DtdProcessing.Prohibit, MaxCharactersInDocument = MaxCharacters }
            );
    }
}
