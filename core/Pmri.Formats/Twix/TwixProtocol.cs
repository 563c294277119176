using System.Numerics;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Twix;

/// <summary>What a header and its readouts say of the scan together.</summary>
internal sealed class TwixProtocol
{
    private const string FirstSlice = "sSliceArray.asSlice[0].";
    private const int MaxEchoes = 128;

    /// <summary>A Pulseq readout that is longer is a spiral, and says nothing of the image's size.</summary>
    private const int LongestSpoke = 1024;

    private readonly TwixHeader header;
    private readonly TwixFields first;
    private readonly int readouts;
    private readonly int lines;
    private readonly int partitions;
    private readonly bool hasRunningCount;

    /// <param name="header">The measurement's.</param>
    /// <param name="imaging">Its imaging readouts, of which there are some.</param>
    public TwixProtocol(TwixHeader header, List<TwixReadout> imaging)
    {
        this.header = header;
        first = imaging[0].Fields;
        readouts = imaging.Count;
        lines = imaging.Max(readout => readout.Fields.Line) + 1;
        partitions = imaging.Max(readout => readout.Fields.Partition) + 1;
        IsDescribed =
            !Sequence.Contains("pulseq", StringComparison.OrdinalIgnoreCase)
            && Whole("sKSpace.lBaseResolution") > 0
            && Lines > 0;
        hasRunningCount =
            !IsDescribed && imaging.Index().All(readout => readout.Item.Fields.Line == (ushort)readout.Index);
    }

    /// <summary>False for Pulseq, whose header is the interpreter's and not the sequence's.</summary>
    public bool IsDescribed { get; }

    public Vector3 Table => new(Float("lScanRegionPosSag"), Float("lScanRegionPosCor"), Float("lScanRegionPosTra"));

    /// <summary>The fewest lines, of all partitions, that a whole image has; null if that is not known.</summary>
    public int? LinesOfImage
    {
        get
        {
            var acquired = Whole("iNoOfFourierLines") is > 1 and var stated ? stated : first.CentreLine + Lines / 2;
            var depth =
                Partitions == 1 ? 1
                : Whole("iNoOfFourierPartitions") is > 1 and var own ? own
                : first.CentrePartition + Partitions / 2;
            return IsDescribed && IsCartesian
                ? acquired
                    / Math.Max(1, Whole("sPat.lAccelFactPE"))
                    * Math.Max(1, depth / Math.Max(1, Whole("sPat.lAccelFact3D")))
                : null;
        }
    }

    public int Repetitions => IsDescribed ? Whole("lRepetitions") + 1 : 1;

    /// <summary>
    /// Every protocol has a number of them. It counts under method 8, which is retrospective gating, unless the signal
    /// is none or the breath.
    /// </summary>
    public int GatedFrames =>
        IsDescribed && Whole("sPhysioImaging.lMethod1") == 8 && Whole("sPhysioImaging.lSignal1") is not (1 or 16)
            ? Whole("sPhysioImaging.lRetroGatedImages")
            : 0;

    private string Sequence => header.Setting("tSequenceFileName") ?? "";

    private int Lines => Whole("sKSpace.lPhaseEncodingLines");

    private int Partitions => Whole("sKSpace.ucDimension") == 4 ? Math.Max(1, Whole("sKSpace.lPartitions")) : 1;

    private bool IsCartesian => Whole("sKSpace.ucTrajectory") is 0 or 1;

    /// <param name="context">Takes the assumptions.</param>
    /// <param name="hasSequence">Whether a Pulseq sequence will say what the readouts are.</param>
    public Protocol Read(ScanContext context, bool hasSequence)
    {
        if (
            Whole("sSpecPara.lVectorSize") > 1
                && (Whole("sKSpace.lBaseResolution") <= 1 || first.Samples >= Whole("sSpecPara.lVectorSize"))
            || Sequence.Contains("svs", StringComparison.OrdinalIgnoreCase)
        )
            throw new InvalidInputException("it is spectroscopy, which is not supported. Convert it with spec2nii.");

        var encoding =
            hasSequence ? OnlyFieldOfView()
            : IsDescribed ? Described()
            : Undescribed(context);
        var lobe = IsDescribed && !hasSequence ? ReadLobe() : null;
        return new([encoding])
        {
            HasSeparateReference = Whole("sPat.ucRefScanMode") is 4 or 8,
            Multiband = Math.Max(1, Whole("sSliceAcceleration.lMultiBandFactor")),
            HasRunningCount = hasRunningCount,
            GatedFrames = GatedFrames,
            RunsAgainstGradients = true,
            Lobe = lobe,
            EchoSpacing =
                (
                    Acquisition.Known(header.Number("EchoSpacing_us"))
                    ?? Acquisition.Known(header.Number("sFastImaging.lEchoSpacing"))
                    ?? lobe?.Duration
                ) / 1000,
            Acquisition = ReadAcquisition(encoding),
        };
    }

    /// <summary>Mode 2 has straight ramps, and 4 sinusoidal ones.</summary>
    private ReadoutLobe? ReadLobe() =>
        Whole("alRegridMode") is (2 or 4) and var mode
        && ReadoutLobe.Of(
            header.Number("alRegridRampupTime"),
            header.Number("alRegridFlattopTime"),
            header.Number("alRegridRampdownTime"),
            header.Number("alRegridDelaySamplesTime"),
            header.Number("aflRegridADCDuration") / first.Samples
        )
            is { } lobe
            ? lobe with
            {
                IsSinusoidal = mode == 4,
            }
            : null;

    private ScanEncoding OnlyFieldOfView()
    {
        var field = FieldOfView();
        var space = new EncodingSpace(1, 1, 1, field.X, field.Y, field.Z);
        return new(space, space, 0, 0);
    }

    private ScanEncoding Described()
    {
        var resolution = Whole("sKSpace.lBaseResolution");
        var alongRead = header.Number("flReadoutOSFactor") is >= 1 and <= 8 and var factor ? (float)factor : 2;
        var alongPhase = 1 + (MeasuredPhaseOversampling() ?? Oversampling("Phase"));
        var alongSlice = Partitions == 1 ? 1 : 1 + Oversampling("Slice");
        var field = FieldOfView();
        var encoded = new EncodingSpace(
            (int)(resolution * alongRead),
            Lines,
            Partitions,
            field.X * alongRead,
            field.Y * alongPhase,
            field.Z * alongSlice
        );
        var shown = new EncodingSpace(
            resolution,
            (int)Math.Round(Lines / alongPhase),
            (int)Math.Round(Partitions / alongSlice),
            field.X,
            field.Y,
            field.Z
        );
        var isEpi = Whole("sFastImaging.lEPIFactor") > 1 || Whole("ucSequenceType") == 4;
        var trajectory =
            isEpi ? "epi"
            : IsCartesian ? "cartesian"
            : "non-Cartesian";
        return new(
            encoded,
            shown,
            first.CentreLine > 0 ? first.CentreLine : Lines / 2,
            first.CentrePartition > 0 ? first.CentrePartition : Partitions / 2,
            trajectory
        );
    }

    /// <summary>The sizes come from the readouts, and only the field of view from the header.</summary>
    private ScanEncoding Undescribed(ScanContext context)
    {
        var options = context.Options;
        var resolution = Whole("sKSpace.lBaseResolution");
        var isOversampled = first.Samples == 2 * resolution && header.Number("flReadoutOSFactor") != 1;
        var rows =
            isOversampled || options.Trajectory is not null && first.Samples > LongestSpoke && resolution > 0
                ? resolution
                : first.Samples;
        var field = FieldOfView();
        var (count, depth) = options.Loops is { } loops
            ? LoopOrder.Extent(Loop.Parse(loops), readouts)
            : (lines, partitions);
        var isCounted = options.Loops is null && options.LineOrder is null;
        if (options.Loops is null && count == 1)
            count = readouts;
        if (hasRunningCount && options is { Loops: null, Trajectory: null } && readouts > KSpaceSlice.MaxSide)
            throw new InvalidInputException(
                Invariant(
                    $"its line counter merely counts its {readouts:N0} readouts. Name its --sequence, or give its "
                        + $"order, as in "
                        + $"--loops echo=3,line,slice=5, or its --trajectory."
                )
            );

        var centre = isCounted && first.CentreLine > 0 ? first.CentreLine : count / 2;
        var middle = isCounted && first.CentrePartition > 0 && depth > 1 ? first.CentrePartition : depth / 2;
        var shown = new EncodingSpace(
            rows,
            options.Trajectory is null ? Around(centre, count) : rows,
            Around(middle, depth),
            field.X,
            field.Y,
            field.Z
        );
        var order =
            hasRunningCount && isCounted && options.Trajectory is null
                ? " The readouts are lines from first to last; --loops and --line-order change that."
                : "";
        context.Assume(
            Invariant(
                $"The header does not describe the sequence, as with Pulseq, whose file --sequence takes. The image is "
                    + $"{shown.X}×{shown.Y}, over "
                    + $"the header's field of view of {field.X:G4}×{field.Y:G4} mm.{order}"
            )
        );
        return new(
            isOversampled && options.Trajectory is null ? shown with { X = 2 * rows, FieldX = 2 * field.X } : shown,
            shown,
            centre,
            middle
        );

        static int Around(int centre, int count) => centre == count / 2 ? count : 2 * Math.Max(centre, count - centre);
    }

    private Acquisition ReadAcquisition(ScanEncoding encoding)
    {
        var ofScanner = new Acquisition
        {
            FieldStrength = Acquisition.Known(header.Number("flMagneticFieldStrength")),
            Frequency = Acquisition.Known(header.Number("sTXSPEC.asNucleusInfo[0].lFrequency") / 1e6),
            Thickness = encoding.Encoded.Z > 1 ? null : Acquisition.Known(encoding.SliceThickness),
            Manufacturer = Acquisition.Siemens,
            IsVolume = encoding.Encoded.Z > 1,
            Position = header.Parameter("tPatientPosition"),
        };
        return !IsDescribed
            ? ofScanner
            : ofScanner with
            {
                RepetitionTime = Milliseconds("alTR[0]"),
                EchoTimes = Times("alTE", "lContrasts"),
                InversionTimes = Whole("sPrepPulses.ucInversion") is 1 or 2 ? Times("alTI", "lInvContrasts") : [],
                Acceleration = Math.Max(1, Whole("sPat.lAccelFactPE")),
                FlipAngle = Acquisition.Known(header.Number("adFlipAngleDegree[0]")),
            };

        double[] Times(string list, string count) =>
            [
                .. Enumerable
                    .Range(0, Math.Clamp(Whole(count), 1, MaxEchoes))
                    .Select(place => Milliseconds(Invariant($"{list}[{place}]")))
                    .TakeWhile(time => time is not null)
                    .OfType<double>(),
            ];

        double? Milliseconds(string name) => Acquisition.Known(header.Number(name) / 1000);
    }

    private Vector3 FieldOfView() =>
        new(Float(FirstSlice + "dReadoutFOV"), Float(FirstSlice + "dPhaseFOV"), Float(FirstSlice + "dThickness"));

    /// <summary>The lines are rounded up to whole trains, so it is more than the dialog asked for.</summary>
    private float? MeasuredPhaseOversampling() =>
        header.Number("phaseOversampling") is > 0 and <= 4 and var share ? (float)share : null;

    private float Oversampling(string axis) =>
        (float)
            Math.Clamp(
                header.Number($"sKSpace.d{axis}OversamplingForDialog") ?? header.Number($"fl{axis}OS") ?? 0,
                0,
                4
            );

    private float Float(string name) => (float)(header.Number(name) ?? 0);

    private int Whole(string name) => (int)Math.Clamp(header.Number(name) ?? 0, 0, ushort.MaxValue);
}
