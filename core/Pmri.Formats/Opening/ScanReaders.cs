using Pmri.Formats.FastMri;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Opening;

/// <summary>Chooses the reader of a file.</summary>
internal static class ScanReaders
{
    public static EncodedScan Open(ScanContext context)
    {
        if (FindReadouts(context, context.Options.Variable) is not { } readouts)
            return FastMriScan.Matches(context) ? FastMriScan.Open(context) : ArrayScan.Open(context);
        context.Options.Refuse($"an {context.Format} file, which describes itself", ScanOptions.ArraysOnly);
        return ReadoutScan.Open(readouts, context, servesAsReference: false);
    }

    /// <summary>Null if the file is not a list of readouts.</summary>
    public static IReadoutFile? FindReadouts(ScanContext context, string? variable)
    {
        var readouts = IsmrmrdFile.Find(context.File, variable, context);
        if (readouts is not null)
            context.Format = "ISMRMRD";
        return readouts;
    }
}
