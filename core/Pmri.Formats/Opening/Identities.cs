using System.Diagnostics.CodeAnalysis;
using Pmri.Formats.Arrays;
using Pmri.Formats.Dicom;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Twix;

namespace Pmri.Formats.Opening;

/// <summary>Reads a patient and a study, when the user asks for them to be copied into DICOM.</summary>
[Experimental("PMRI_INTERNAL")]
public static class Identities
{
    /// <param name="path">A DICOM file or folder, or a Siemens, ISMRMRD or fastMRI file.</param>
    public static DicomIdentity Read(string path) =>
        ReadErrors.Guard(path, () =>
            Find(path) is { HasPatient: true } identity
                ? identity
                : throw new InvalidInputException(
                    "it names no patient. Give --patient-from one of the study's DICOM files."
                )
        );

    private static DicomIdentity? Find(string path)
    {
        if (DicomFile.IsAt(path))
            return DicomIdentity.Of(DicomFile.First(path));

        using var file = ArrayFile.Open(path);
        if (file is SiemensFile siemens && new MeasurementTable(siemens) is var table)
            return table.HeaderOf(table.Count - 1).ReadIdentity();
        return
            file is Hdf5File { Tree: var tree }
            && tree.Datasets.Keys.FirstOrDefault(name => name.Split('/')[^1] is "xml" or "ismrmrd_header") is { } header
            ? IsmrmrdHeader.ReadIdentity(tree.ReadText(header))
            : null;
    }
}
