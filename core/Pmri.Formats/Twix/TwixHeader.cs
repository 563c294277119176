using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Pmri.Formats.Bytes;
using Pmri.Formats.Dicom;

namespace Pmri.Formats.Twix;

/// <summary>A measurement's text header. It holds the patient's name, so no part of it is ever quoted.</summary>
internal sealed partial class TwixHeader
{
    private const int MaxBytes = 64 << 20;
    private const int LongestValue = 1000;
    private const int LongestTable = 1 << 18;

    private readonly byte[] text;
    private readonly Dictionary<string, string> protocol = [];

    public TwixHeader(ByteSource bytes, long start)
    {
        text = bytes.Peek(start, LengthAt(bytes, start));

        // The protocol stands in the header several times, and this copy is the one that was measured.
        var measured = Math.Max(0, text.AsSpan().IndexOf("MeasYaps\0"u8));
        foreach (Match line in Assignment().Matches(Encoding.Latin1.GetString(text.AsSpan(measured))))
            protocol.TryAdd(line.Groups[1].Value, line.Groups[2].Value.Trim().Trim('"'));
    }

    public static int LengthAt(ByteSource bytes, long start)
    {
        var length = BinaryPrimitives.ReadInt32LittleEndian([.. bytes.Peek(start, 4), 0, 0, 0, 0]);
        return length is >= 4 and <= MaxBytes && length <= bytes.Length - start
            ? length
            : throw ReadErrors.Damaged("it ends within a measurement's header");
    }

    /// <summary>A value of the protocol, as in <c>sKSpace.lBaseResolution = 256</c>.</summary>
    public string? Setting(string name) => protocol.GetValueOrDefault(name);

    /// <summary>
    /// Of the protocol, or else of the parameters; of a list, the first. The scanner leaves out what is zero.
    /// </summary>
    public double? Number(string name)
    {
        var value = Setting(name) ?? (name.Contains('.', StringComparison.Ordinal) ? null : Parameter(name));
        value = value?.Split([' ', '\t', '\r', '\n'], 2)[0];
        if (value is ['0', 'x', .. var digits])
            return uint.TryParse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out var bits)
                ? bits
                : null;
        return
            double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && Math.Abs(number) < 1e12
            ? number
            : null;
    }

    /// <summary>
    /// The first value that a parameter has, as in <c>&lt;ParamString."tPatientName"&gt; { "…" }</c>.
    /// </summary>
    public string? Parameter(string name)
    {
        var mark = Encoding.ASCII.GetBytes($".\"{name}\">");
        for (var rest = text.AsSpan(); rest.IndexOf(mark) is >= 0 and var found; )
        {
            rest = rest[(found + mark.Length)..];
            var block = rest[..Math.Min(rest.Length, LongestValue)];
            block = block[..Math.Max(0, block.IndexOf((byte)'}'))];
            var decoded = (System.Text.Unicode.Utf8.IsValid(block) ? Encoding.UTF8 : Encoding.Latin1).GetString(block);
            if (Attribute().Replace(decoded, "").Trim().TrimStart('{').Trim().Trim('"') is { Length: > 0 } value)
                return value;
        }
        return null;
    }

    /// <summary>The text of an array among the parameters, to its closing brace; empty if there is none.</summary>
    public string Table(string name)
    {
        var start = text.AsSpan().IndexOf(Encoding.ASCII.GetBytes($"<ParamArray.\"{name}\">"));
        var depth = 0;
        for (var end = start; start >= 0 && end < Math.Min(text.Length, start + LongestTable); end++)
        {
            if (text[end] == '{')
                depth++;
            else if (text[end] == '}' && --depth == 0)
                return Encoding.Latin1.GetString(text.AsSpan(start..end));
        }
        return "";
    }

    public DicomIdentity ReadIdentity() =>
        new(
            new()
            {
                [DicomTag.PatientName] = Parameter("tPatientName")
                    ?? Parameter("PatientName")
                    ?? Parameter("PatientsName"),
                [DicomTag.PatientId] = Parameter("PatientID"),
                [DicomTag.PatientBirthDate] = Parameter("PatientBirthDay"),
                [DicomTag.PatientSex] = Number("PatientSex") switch
                {
                    1 => "F",
                    2 => "M",
                    3 => "O",
                    _ => null,
                },
                [DicomTag.StudyUid] = Parameter("StudyInstanceUID"),
                [DicomTag.StudyDescription] = Parameter("tStudyDescription"),
                [DicomTag.FrameOfReferenceUid] = Parameter("FrameOfReference"),
            }
        );

    [GeneratedRegex(@"(?<![\w.\[\]])([A-Za-z][\w.\[\]]{0,100})[ \t]{0,80}=([^\r\n]{1,200})")]
    private static partial Regex Assignment();

    [GeneratedRegex("""<\w+>\s*("[^"]*"|[^\s"]+)""")]
    private static partial Regex Attribute();
}
