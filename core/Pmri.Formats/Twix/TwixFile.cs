using System.Globalization;
using Pmri.Formats.Arrays;
using Pmri.Formats.Bytes;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Twix;

/// <summary>One measurement of a Siemens raw file, with the noise of an earlier one, as a list of readouts.</summary>
internal sealed class TwixFile : IReadoutFile
{
    private readonly ByteSource bytes;
    private readonly TwixLayout layout;
    private readonly List<ReadoutHead> heads = [];
    private readonly List<(long Offset, bool IsNegated, float Offcentre)> places = [];

    /// <summary>Of the rows that are borrowed noise: where each of the scan's coils lies among theirs.</summary>
    private readonly Dictionary<int, int[]> borrowed = [];

    /// <param name="file">The file.</param>
    /// <param name="variable">The measurement's number; null for the last.</param>
    /// <param name="context">Takes the account.</param>
    /// <param name="hasSequence">Whether a Pulseq sequence will say what the readouts are.</param>
    public TwixFile(SiemensFile file, string? variable, ScanContext context, bool hasSequence)
    {
        bytes = file.Bytes;
        var table = new MeasurementTable(file);
        layout = table.Layout;
        var number = Choose(variable, table.Count);
        var measurement = table.IndexOf(number);
        context.Found.Add(
            Invariant($"Measurement {number} of {Text.Count(table.Count, "measurement")}, in the layout of ")
                + (layout == TwixLayout.Vb ? "VB." : "VD, VE and XA.")
        );

        var imaging = measurement.Readouts.FindAll(readout => readout.Fields.Role == ReadoutRole.Image);
        var described = imaging.Count > 0 ? imaging : measurement.Readouts;
        if (described.Count == 0)
            throw ReadErrors.Damaged("it holds no whole readout");
        var protocol = new TwixProtocol(table.HeaderOf(number), described);
        Protocol = protocol.Read(context, hasSequence);
        if (Protocol.Lobe is { } lobe && Protocol.Main.Encoded.FieldX is > 0 and var field)
            Protocol = Protocol with { Lobe = lobe with { Offset = head => places[head.Row].Offcentre / field } };
        if (measurement.Readouts.Exists(readout => readout.Fields.Has(TwixFlags.MultibandReference)))
            Protocol = Protocol with { Multiband = Math.Max(2, Protocol.Multiband) };
        if (layout == TwixLayout.Vb && imaging.Exists(readout => readout.Fields.Has(TwixFlags.OwnGain)))
            context.Doubt(
                "Some readouts have a receiver gain of their own, as in VB's spin echoes, which is not corrected."
            );

        var isJudged = imaging.Count > 0 && !hasSequence && Protocol.Multiband == 1;
        var unfinished = isJudged ? Interruption.Find(imaging, measurement.IsWhole, protocol, context) : [];
        var hasEarlierNoise = imaging.Count > 0 && BorrowNoise(table, number, imaging[0], context);
        var placements = measurement.Slices.ConvertAll(slice =>
            slice.Place(protocol.Table, isVolume: hasSequence || Protocol.Main.Encoded.Z > 1)
        );
        var users = new Dictionary<(ulong, ushort), int>();
        foreach (var readout in measurement.Readouts)
        {
            var fields = readout.Fields;
            users.TryAdd((fields.FirstFree, fields.LastFree), users.Count);
            var isLeftOut =
                fields.Role == ReadoutRole.Noise
                    ? hasEarlierNoise
                    : fields.Role == ReadoutRole.Image && unfinished.Contains(Interruption.ImageOf(fields));
            Add(
                readout,
                isLeftOut ? ReadoutRole.Auxiliary : fields.Role,
                placements[readout.Slice],
                users[(fields.FirstFree, fields.LastFree)]
            );
        }
    }

    public Protocol Protocol { get; }

    public IReadOnlyList<ReadoutHead> Heads => heads;

    /// <summary>
    /// The hash of its sequence file, which Pulseq's interpreter keeps in a field meant for something else.
    /// </summary>
    public static string? SignatureOf(SiemensFile file, string? variable)
    {
        var table = new MeasurementTable(file);
        var variant = table.HeaderOf(Choose(variable, table.Count)).Parameter("tSequenceVariant");
        return variant is { Length: >= 32 } && variant.All(char.IsAsciiHexDigit) ? variant : null;
    }

    public Complex32[] ReadSamples(ReadoutHead head)
    {
        var (offset, isNegated, _) = places[head.Row];
        var order = borrowed.GetValueOrDefault(head.Row);
        var each = (int)layout.CoilLength(head.Samples);
        var stored = new byte[each * ((order?.Max() + 1) ?? head.Coils)];
        bytes.Read(offset + layout.ScanHeader, stored);

        var samples = new Complex32[head.Coils * head.Samples];
        for (var coil = 0; coil < head.Coils; coil++)
            MemoryMarshal
                .Cast<byte, Complex32>(stored.AsSpan((order?[coil] ?? coil) * each, each)[layout.CoilHeader..])
                .CopyTo(samples.AsSpan(coil * head.Samples));
        return isNegated ? Array.ConvertAll(samples, sample => sample * -1) : samples;
    }

    public float[] ReadTrajectory(ReadoutHead head) => [];

    private static int Choose(string? variable, int count) =>
        variable is null ? count - 1
        : int.TryParse(variable, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number < count
            ? number
        : throw new InvalidInputException(
            Invariant($"--variable takes the number of one of its measurements, from 0 to {count - 1}.")
        );

    private void Add(TwixReadout readout, ReadoutRole role, Placement placement, int user)
    {
        var fields = readout.Fields;
        if (fields.Coils > KSpaceSlice.MaxCoils)
            throw ReadErrors.Damaged(Invariant($"a readout declares {fields.Coils} coils"));
        var counters = Interruption.ImageOf(fields) with
        {
            Line = fields.Line,
            Partition = fields.Partition,
            Average = fields.Average,
            User = user,
        };
        places.Add(
            (
                readout.Offset,
                fields.Has(TwixFlags.SignReversed),
                float.IsFinite(fields.Offcentre) ? fields.Offcentre : 0
            )
        );
        heads.Add(
            new(heads.Count, role, fields.Samples, fields.Coils, counters, placement)
            {
                DiscardPre = fields.CutBefore,
                DiscardPost = fields.CutAfter,
                CentreSample = fields.CentreSample > 0 ? fields.CentreSample : fields.Samples / 2,
                IsReversed = fields.Has(TwixFlags.Reversed),
            }
        );
    }

    /// <summary>
    /// From the latest earlier measurement that heard all of the scan's coils. It has far more than the scan's own.
    /// </summary>
    private bool BorrowNoise(MeasurementTable table, int number, TwixReadout ofScan, ScanContext context)
    {
        var wanted = ChannelsOf(ofScan);
        for (var earlier = number - 1; earlier >= 0; earlier--)
        {
            var noise = table
                .IndexOf(earlier)
                .Readouts.Where(readout =>
                    readout.Fields is { Role: ReadoutRole.Noise, Samples: > 0 } fields
                    && fields.Coils >= wanted.Length
                    && fields.Coils <= KSpaceSlice.MaxCoils
                );
            foreach (var readout in noise.Take(ReadoutScan.MaxNoiseReadouts))
            {
                var heard = ChannelsOf(readout);
                var order = heard.SequenceEqual(wanted)
                    ? [.. Enumerable.Range(0, wanted.Length)]
                    : Array.ConvertAll(wanted, channel => Array.IndexOf(heard, channel));
                if (order.Contains(-1) || order.Distinct().Count() < order.Length)
                    continue;
                borrowed[heads.Count] = order;
                Add(
                    readout with
                    {
                        Fields = readout.Fields with { Coils = ofScan.Fields.Coils },
                    },
                    ReadoutRole.Noise,
                    new(default, default, default, default),
                    user: 0
                );
            }
            if (borrowed.Count == 0)
                continue;
            context.Found.Add(Invariant($"The noise of measurement {earlier}."));
            return true;
        }
        return false;
    }

    private int[] ChannelsOf(TwixReadout readout) =>
        [
            .. Enumerable
                .Range(0, Math.Min(readout.Fields.Coils, KSpaceSlice.MaxCoils))
                .Select(coil =>
                    (int)
                        BitConverter.ToUInt16(
                            bytes.Peek(
                                readout.Offset
                                    + layout.ScanHeader
                                    + coil * layout.CoilLength(readout.Fields.Samples)
                                    + layout.Channel,
                                2
                            )
                        )
                ),
        ];
}
