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
    private readonly List<(long Offset, TwixFlags Flags, float Offcentre)> places = [];

    private readonly double? dwell;

    /// <summary>Of each coil, for the readouts that have a gain of their own.</summary>
    private readonly Complex32[] gains = [];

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
        var header = table.HeaderOf(number);
        dwell = header.Number("sRXSPEC.alDwellTime[0]") is > 0 and var time && !hasSequence ? time / 1000 : null;
        var protocol = new TwixProtocol(header, described);
        Protocol = protocol.Read(context, hasSequence);
        if (Protocol.Lobe is { } lobe && Protocol.Main.Encoded.FieldX is > 0 and var field)
            Protocol = Protocol with { Lobe = lobe with { Offset = head => places[head.Row].Offcentre / field } };
        if (measurement.Readouts.Exists(readout => readout.Fields.Has(TwixFlags.MultibandReference)))
            Protocol = Protocol with { Multiband = Math.Max(2, Protocol.Multiband) };
        if (measurement.Readouts.Exists(readout => readout.Fields.Has(TwixFlags.OwnGain)))
            gains = ReadGains(header, described, context);

        var isJudged = imaging.Count > 0 && !hasSequence && Protocol.Multiband == 1;
        var unfinished = isJudged ? Interruption.Find(imaging, measurement.IsWhole, protocol, context) : [];
        var hasEarlierNoise =
            imaging.Count > 0 && BorrowNoise(table, number, imaging[0], NamesOf(header, imaging[0]), context);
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
                    : fields.Role == ReadoutRole.Image && unfinished.Contains(Interruption.JudgedAs(fields, protocol));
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
        var (offset, flags, _) = places[head.Row];
        var order = borrowed.GetValueOrDefault(head.Row);
        var each = (int)layout.CoilLength(head.Samples);
        var stored = new byte[each * ((order?.Max() + 1) ?? head.Coils)];
        bytes.Read(offset + layout.ScanHeader, stored);

        var samples = new Complex32[head.Coils * head.Samples];
        for (var coil = 0; coil < head.Coils; coil++)
            MemoryMarshal
                .Cast<byte, Complex32>(stored.AsSpan((order?[coil] ?? coil) * each, each)[layout.CoilHeader..])
                .CopyTo(samples.AsSpan(coil * head.Samples));
        for (var i = 0; flags.HasFlag(TwixFlags.OwnGain) && gains.Length == head.Coils && i < samples.Length; i++)
            samples[i] *= gains[i / head.Samples];
        return flags.HasFlag(TwixFlags.SignReversed) ? Array.ConvertAll(samples, sample => sample * -1) : samples;
    }

    /// <summary>
    /// No header gives that of noise: an adjustment samples at 200 kHz, and a scan's own at 130 Hz a pixel.
    /// </summary>
    public double? DwellOf(ReadoutHead head) =>
        head.Role != ReadoutRole.Noise ? dwell
        : borrowed.ContainsKey(head.Row) ? 5
        : 1e6 / 130 / Math.Max(1, (int)head.Samples);

    public float[] ReadTrajectory(ReadoutHead head) => [];

    private static int Choose(string? variable, int count) =>
        variable is null ? count - 1
        : int.TryParse(variable, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number < count
            ? number
        : throw new InvalidInputException(
            Invariant($"--variable takes the number of one of its measurements, from 0 to {count - 1}.")
        );

    private Complex32[] ReadGains(TwixHeader header, List<TwixReadout> imaging, ScanContext context)
    {
        var found = layout == TwixLayout.Vb ? null : TwixCoils.Gains(header, imaging[0].Fields.Coils);
        if (found is not null)
            context.Step("Readouts with a receiver gain of their own are multiplied by their coil's factor.");
        else if (imaging.Exists(readout => readout.Fields.Has(TwixFlags.OwnGain)))
            context.Doubt(
                "Some readouts have a receiver gain of their own, as in spin echoes, which is not corrected: the "
                    + "header's factors cannot be read."
            );
        return found ?? [];
    }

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
        places.Add((readout.Offset, fields.Flags, float.IsFinite(fields.Offcentre) ? fields.Offcentre : 0));
        heads.Add(
            new(heads.Count, role, fields.Samples, fields.Coils, counters, placement)
            {
                DiscardPre = fields.CutBefore,
                DiscardPost = fields.CutAfter,
                CentreSample = fields.CentreSample > 0 ? fields.CentreSample : fields.Samples / 2,
                IsReversed = fields.Has(TwixFlags.Reversed),
                TicksSinceTrigger = readout.TicksSinceTrigger,
            }
        );
    }

    /// <summary>
    /// From the latest earlier measurement that heard all of the scan's coils. It has far more than the scan's own.
    /// </summary>
    private bool BorrowNoise(
        MeasurementTable table,
        int number,
        TwixReadout ofScan,
        string[]? names,
        ScanContext context
    )
    {
        var wanted = names ?? ChannelsOf(ofScan);
        for (var earlier = number - 1; earlier >= 0; earlier--)
        {
            var noise = table
                .IndexOf(earlier)
                .Readouts.Where(readout =>
                    readout.Fields is { Role: ReadoutRole.Noise, Samples: > 0 } fields
                    && fields.Coils >= wanted.Length
                    && fields.Coils <= KSpaceSlice.MaxCoils
                );
            TwixHeader? header = null;
            foreach (var readout in noise.Take(ReadoutScan.MaxNoiseReadouts))
            {
                var heard = names is null
                    ? ChannelsOf(readout)
                    : NamesOf(header ??= table.HeaderOf(earlier), readout) ?? [];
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

    private static string[]? NamesOf(TwixHeader header, TwixReadout readout) =>
        TwixCoils.Names(header, readout.Fields.Coils);

    /// <summary>The numbers of its channels, which stand in for names where the header has none.</summary>
    private string[] ChannelsOf(TwixReadout readout)
    {
        var first = readout.Offset + layout.ScanHeader + layout.Channel;
        var each = layout.CoilLength(readout.Fields.Samples);
        return
        [
            .. Enumerable
                .Range(0, Math.Min(readout.Fields.Coils, KSpaceSlice.MaxCoils))
                .Select(coil => Convert.ToHexString(bytes.Peek(first + coil * each, 2))),
        ];
    }
}
