using Pmri.Formats.Arrays;
using Pmri.Formats.FastMri;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Pulseq;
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
            if (FindReadoutsOfArray(context) is { } sequenced)
                return ReadoutScan.Open(sequenced, context, servesAsReference: false);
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
        {
            var ofTwix = SequenceSearch.Find(context, () => TwixFile.SignatureOf(siemens, variable));
            return Sequenced(
                new TwixFile(siemens, variable, context, hasSequence: ofTwix is not null),
                ofTwix,
                context
            );
        }

        if (IsmrmrdFile.Find(context.File, variable, context) is not { } readouts)
            return null;
        context.Format = "ISMRMRD";
        return Sequenced(readouts, SequenceSearch.Find(context, () => null), context);
    }

    private static IReadoutFile Sequenced(IReadoutFile file, string? path, ScanContext context) =>
        path is not null && Sequence.Open(path) is var sequence
            ? new SequencedScan(sequence, SampleMatch.Of(sequence, file), context)
            : file;

    /// <summary>
    /// An array beside a sequence may be sorted k-space already. So that is used unasked only if the sizes fit, and no
    /// option says how to read the array.
    /// </summary>
    private static SequencedScan? FindReadoutsOfArray(ScanContext context)
    {
        var options = context.Options;
        var isAsked = options.Sequence is not null;
        if (
            !isAsked && options is not { Axes: null, Domain: null, Mask: null, Uncentred: null }
            || SequenceSearch.Find(context, () => null) is not { } path
        )
            return null;
        options.Refuse("an array with a sequence", "weights", "domain", "mask", "uncentred");

        var sequence = Sequence.Open(path);
        var array = RealArrays.Complete(ArrayChoice.Of(context), context);
        if (isAsked || array.Label is null && SampleMatch.CouldBe(sequence, array))
            return new(sequence, SampleMatch.Of(sequence, array, context), context);
        context.Assume(
            $"{Text.OneLine(sequence.Name)} beside the scan has another number of samples, and is not used."
        );
        return null;
    }
}
