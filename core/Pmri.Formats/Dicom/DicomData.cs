using System.Globalization;
using System.Text;

namespace Pmri.Formats.Dicom;

/// <summary>The attributes of a DICOM file, or of an item in it. No error quotes one: they name the patient.</summary>
internal sealed class DicomData
{
    private readonly Dictionary<uint, byte[]> values = [];
    private readonly Dictionary<uint, List<DicomData>> sequences = [];

    /// <summary>Where the pixels lie in the file; null if it has none.</summary>
    public (long Offset, long Length)? Pixels { get; set; }

    public bool IsCompressed { get; set; }

    public void Add(uint tag, byte[] value) => values[tag] = value;

    public void Add(uint tag, List<DicomData> items) => sequences[tag] = items;

    public IReadOnlyList<DicomData> Items(DicomTag tag) => sequences.GetValueOrDefault(tag.Number) ?? [];

    /// <summary>Null if it is missing or empty.</summary>
    public string? Text(DicomTag tag)
    {
        var bytes = values.GetValueOrDefault(tag.Number) ?? [];
        var declared = Encoding.ASCII.GetString(values.GetValueOrDefault(DicomTag.CharacterSet.Number) ?? []);
        return CharacterSets.Decode(bytes, declared).Trim(' ', '\0') is { Length: > 0 } text ? text : null;
    }

    /// <summary>None if it is missing, or any is not a finite number.</summary>
    public double[] Numbers(DicomTag tag)
    {
        var bytes = values.GetValueOrDefault(tag.Number) ?? [];
        double[] numbers = tag.Kind switch
        {
            "US" => bytes.Length == 2 ? [BitConverter.ToUInt16(bytes)] : [],
            "FD" => bytes.Length == 8 ? [BitConverter.ToDouble(bytes)] : [],
            _ =>
            [
                .. Encoding
                    .ASCII.GetString(bytes)
                    .Trim('\0')
                    .Split('\\')
                    .Select(text =>
                        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                            ? number
                            : double.NaN
                    ),
            ],
        };
        return Array.TrueForAll(numbers, double.IsFinite) ? numbers : [];
    }

    public double? Number(DicomTag tag) => Numbers(tag) is [var first, ..] ? first : null;
}
