using Pmri.Formats.Arrays;
using Pmri.Formats.FastMri;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;
using Pmri.Formats.Twix;

namespace Pmri.Formats.Opening;

/// <summary>Chooses the reader of a file.</summary>
internal static class ScanReaders
{
    public static EncodedScan Open(ScanContext context)
    {
        if (context.File is DicomFile)
            throw new InvalidInputException(ForeignFormats.Dicom);
        if (FindReadouts(context, context.Options.Variable) is not { } readouts)
        {
            context.Options.Refuse("an array", "loops");
            return FastMriScan.Matches(context) ? FastMriScan.Open(context) : ArrayScan.Open(context);
        }
        context.Options.Refuse(
            $"{(context.File is SiemensFile ? "a" : "an")} {context.Format} file, which describes itself",
            ScanOptions.ArraysOnly
        );
        return ReadoutScan.Open(readouts, context, servesAsReference: false);
    }

    /// <summary>Null if the file is not a list of readouts.</summary>
    public static IReadoutFile? FindReadouts(ScanContext context, string? variable)
    {
        if (context.File is SiemensFile siemens)
            return new TwixFile(siemens, variable, context);

        var readouts = IsmrmrdFile.Find(context.File, variable, context);
        if (readouts is not null)
            context.Format = "ISMRMRD";
        return readouts;
    }
}
