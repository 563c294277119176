using System.Globalization;
using System.Xml;
using System.Xml.Linq;

namespace Pmri.Formats.Ismrmrd;

/// <summary>A matrix and its field of view in millimetres.</summary>
internal readonly record struct EncodingSpace(int X, int Y, int Z, float FieldX, float FieldY, float FieldZ)
{
    public bool HasFieldOfView => FieldX > 0 && FieldY > 0 && FieldZ > 0 && float.IsFinite(FieldX + FieldY + FieldZ);
}

/// <summary>
/// The first encoding of an ISMRMRD header. Nothing else is read, so nothing about the patient is ever held.
/// </summary>
internal sealed record IsmrmrdHeader(
    EncodingSpace Encoded,
    EncodingSpace Recon,
    int? CentreLine,
    int? CentrePartition,
    string Trajectory,
    string CalibrationMode
)
{
    private const int MaxCharacters = 16 << 20;
    private const int MaxNesting = 64;

    public static IsmrmrdHeader Parse(string xml)
    {
        var encoding = Load(xml).Elements().FirstOrDefault(element => element.Name.LocalName == "encoding");
        string? Value(params string[] path) =>
            path.Aggregate(encoding, (element, name) =>
                    element?.Elements().FirstOrDefault(child => child.Name.LocalName == name)
                )
                ?.Value.Trim();
        int? Whole(params string[] path) =>
            Value(path) is not { } text ? null
            : ushort.TryParse(text, CultureInfo.InvariantCulture, out var value) ? value
            : throw ReadErrors.Damaged($"{string.Join('/', path)} in its header is '{Text.Excerpt(text)}'");
        EncodingSpace Space(string name)
        {
            int Side(string axis) =>
                Whole(name, "matrixSize", axis) is { } side and > 0 ? side
                : axis == "z" ? 1
                : throw ReadErrors.Damaged($"its header gives no {name} size");
            float Field(string axis) =>
                float.TryParse(
                    Value(name, "fieldOfView_mm", axis),
                    NumberStyles.Float,
                    CultureInfo.InvariantCulture,
                    out var value
                )
                    ? value
                    : 0;
            return new(Side("x"), Side("y"), Side("z"), Field("x"), Field("y"), Field("z"));
        }

        return new(
            Space("encodedSpace"),
            Space("reconSpace"),
            Whole("encodingLimits", "kspace_encoding_step_1", "center"),
            Whole("encodingLimits", "kspace_encoding_step_2", "center"),
            Value("trajectory") ?? "cartesian",
            Value("parallelImaging", "calibrationMode") ?? ""
        );
    }

    private static XElement Load(string xml)
    {
        XmlReader Reader() =>
            XmlReader.Create(
                new StringReader(xml.Trim('\0', '\uFEFF', ' ', '\r', '\n')),
                new() { DtdProcessing = DtdProcessing.Prohibit, MaxCharactersInDocument = MaxCharacters }
            );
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
    }
}
