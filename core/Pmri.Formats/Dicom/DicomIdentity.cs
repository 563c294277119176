using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Pmri.Formats.Dicom;

/// <summary>
/// The patient and the study that a series is filed under. It exists only in the process that writes the series, and
/// shows its values to nothing else.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed partial class DicomIdentity
{
    private static readonly DicomTag[] Required =
    [
        DicomTag.PatientName,
        DicomTag.PatientId,
        DicomTag.PatientBirthDate,
        DicomTag.PatientSex,
        DicomTag.StudyDate,
        DicomTag.StudyTime,
        DicomTag.StudyId,
        DicomTag.AccessionNumber,
        DicomTag.ReferringPhysician,
    ];

    private static readonly DicomTag[] Optional =
    [
        DicomTag.StudyUid,
        DicomTag.FrameOfReferenceUid,
        DicomTag.StudyDescription,
        DicomTag.PatientIdIssuer,
    ];

    private readonly Dictionary<DicomTag, string?> values;
    private readonly string newFrame = DicomItem.NewUid();

    /// <summary>A value that its attribute cannot hold is left out, and a study that has no UID is a new one.</summary>
    internal DicomIdentity(Dictionary<DicomTag, string?> given)
    {
        values = given.Where(value => value.Value is { } text && Fits(value.Key, text)).ToDictionary();
        if (!values.TryAdd(DicomTag.StudyUid, DicomItem.NewUid()))
            return;

        IsNewStudy = true;
        var now = DateTimeOffset.Now;
        values.TryAdd(DicomTag.StudyDate, Invariant($"{now:yyyyMMdd}"));
        values.TryAdd(DicomTag.StudyTime, Invariant($"{now:HHmmss}"));
        values.TryAdd(DicomTag.StudyId, "pmri");
    }

    public bool IsNewStudy { get; }

    public bool HasPatient => values.ContainsKey(DicomTag.PatientName) || values.ContainsKey(DicomTag.PatientId);

    internal bool IsAnonymous { get; private init; }

    /// <summary>Each has an ID of its own, so that an archive does not take them all for one person.</summary>
    public static DicomIdentity Anonymous() =>
        new(new() { [DicomTag.PatientName] = "Anonymous^", [DicomTag.PatientId] = $"pmri-{Guid.NewGuid():N}"[..17] })
        {
            IsAnonymous = true,
        };

    internal static DicomIdentity Of(DicomData data) =>
        new(Required.Concat(Optional).ToDictionary(tag => tag, data.Text));

    /// <param name="item">Gets the attributes.</param>
    /// <param name="isOriented">
    /// Whether the images lie in the scanner's coordinates, and so in its frame of reference.
    /// </param>
    internal void CopyTo(DicomItem item, bool isOriented)
    {
        foreach (var tag in Required.Union(values.Keys))
            item[tag] = values.GetValueOrDefault(tag);
        item[DicomTag.FrameOfReferenceUid] = (
            isOriented ? values.GetValueOrDefault(DicomTag.FrameOfReferenceUid) : null
        ) ?? newFrame;
        if (!IsAnonymous)
            return;
        item[DicomTag.IdentityRemoved] = "YES";
        item[DicomTag.DeidentificationMethod] = "No patient field was copied; the pixels are unchanged";
    }

    private static bool Fits(DicomTag tag, string text) =>
        tag.Kind switch
        {
            "DA" => DateOnly.TryParseExact(text, "yyyyMMdd", CultureInfo.InvariantCulture, DateTimeStyles.None, out _),
            "TM" => Time().IsMatch(text),
            "UI" => text.Length <= 64 && Uid().IsMatch(text),
            "CS" => text is "F" or "M" or "O",
            _ => text.Length <= (tag.Kind == "SH" ? 16 : 64)
                && !text.Any(letter => char.IsControl(letter) || letter == '\\'),
        };

    [GeneratedRegex(@"^[0-2][0-9]([0-5][0-9]([0-6][0-9](\.[0-9]{1,6})?)?)?\z")]
    private static partial Regex Time();

    [GeneratedRegex(@"^[0-2](\.(0|[1-9][0-9]*))+\z")]
    private static partial Regex Uid();
}
