using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>Sorts a file's readouts into image, reference and noise, and says what it leaves out.</summary>
internal sealed class Routing
{
    private readonly IReadoutFile file;
    private readonly ScanContext context;

    /// <param name="file">The readouts.</param>
    /// <param name="context">Takes the account.</param>
    /// <param name="servesAsReference">Whether the file is another's calibration, and so needs no image lines.</param>
    public Routing(IReadoutFile file, ScanContext context, bool servesAsReference)
    {
        this.file = file;
        this.context = context;
        Noise = [.. file.Heads.Where(head => head.Role == ReadoutRole.Noise)];
        var signal = WithoutStubs([
            .. file.Heads.Where(head =>
                head.Role is ReadoutRole.Image or ReadoutRole.Reference or ReadoutRole.SurfaceCoil
            ),
        ]);
        Imaging = WithoutSurfaceCoilScan(
            signal.FindAll(head => head.Role != ReadoutRole.Reference && head.Encoding == 0)
        );
        Reference = ChooseReference(signal.FindAll(head => head.Role == ReadoutRole.Reference));
        if (servesAsReference && Imaging.Count == 0)
        {
            Imaging = Reference;
            Reference = [];
        }

        CheckImaging();
        RefuseMultiband();
        Navigators =
        [
            .. file.Heads.Where(head =>
                head is { Role: ReadoutRole.PhaseCorrection, KeptSamples: > 0 } && head.Coils == Coils
            ),
        ];
        var others = file.Heads.Count - Imaging.Count - Reference.Count - Noise.Count - Navigators.Count;
        context.Found.Add(
            Invariant(
                $"{file.Heads.Count:N0} acquisitions of {Coils} coils: {Imaging.Count:N0} imaging, "
                    + $"{Reference.Count} calibration only, {Noise.Count} noise, {Navigators.Count} navigators, "
                    + $"{others} others, which are left out."
            )
        );
        if (signal.Exists(head => head.Encoding != 0 && head.Role != ReadoutRole.Reference))
            context.Assume("The first encoding space is the scan; the images of the others are left out.");
    }

    public List<ReadoutHead> Imaging { get; }

    public List<ReadoutHead> Reference { get; }

    public List<ReadoutHead> Noise { get; }

    public List<ReadoutHead> Navigators { get; }

    public int Coils => Imaging[0].Coils;

    /// <summary>Leaves out readouts with no samples, and the one-sample dummies of some simulators.</summary>
    private List<ReadoutHead> WithoutStubs(List<ReadoutHead> heads)
    {
        var least = heads.Exists(head => head.Samples > 8) ? 2 : 1;
        var kept = heads.FindAll(head => head.Samples >= least && head.Coils > 0);
        if (kept.Count == 0 && heads.Count > 0)
            throw new InvalidInputException(
                Invariant(
                    $"its {heads.Count:N0} acquisitions declare no samples or no coils. The writer must set "
                        + $"number_of_samples and active_channels."
                )
            );
        if (kept.Count < heads.Count)
            context.Assume(
                $"{Text.Count(heads.Count - kept.Count, "acquisition")} of one sample or none: taken for "
                    + "dummies, and left out."
            );
        return kept;
    }

    private List<ReadoutHead> WithoutSurfaceCoilScan(List<ReadoutHead> heads)
    {
        var flagged = heads.FindAll(head => head.Role == ReadoutRole.SurfaceCoil);
        if (flagged.Count == 0)
            return heads;
        var imaged = heads
            .Where(head => head.Role == ReadoutRole.Image)
            .Select(head => head.Counters.Place)
            .ToHashSet();
        if (!flagged.Exists(head => imaged.Contains(head.Counters.Place)))
        {
            // The Siemens converter gives this flag to the readouts with a gain of their own, and drops the factors.
            if (imaged.Count > 0 && file.Protocol.Acquisition?.Manufacturer == Acquisition.Siemens)
                context.Doubt(
                    $"{Text.Count(flagged.Count, "line")} with flag 29 probably had a receiver gain of their own, "
                        + $"whose factors were lost in conversion. Reconstruct the Siemens file itself."
                );
            return heads;
        }

        context.Assume(
            $"{Text.Count(flagged.Count, "line")} flagged as a surface-coil correction scan repeat lines of "
                + "the image, and are left out."
        );
        return heads.FindAll(head => head.Role == ReadoutRole.Image);
    }

    /// <summary>
    /// Those of the image's encoding, or else of the first other one with its field of view and coils.
    /// </summary>
    private List<ReadoutHead> ChooseReference(List<ReadoutHead> heads)
    {
        var encodings = file.Protocol.Encodings;
        var coils = (Imaging.FirstOrDefault() ?? heads.FirstOrDefault())?.Coils;
        var usable = heads.Where(head => head.Coils == coils && Fits(head.Encoding)).GroupBy(head => head.Encoding);
        List<ReadoutHead> chosen = [.. usable.MinBy(group => group.Key) ?? Enumerable.Empty<ReadoutHead>()];
        if (chosen.Count < heads.Count)
            context.Assume(
                $"{Text.Count(heads.Count - chosen.Count, "calibration line")} of another field of view or "
                    + "other coils: left out."
            );
        return chosen;

        bool Fits(int encoding) =>
            encoding == 0
            || encoding < encodings.Count
                && encodings[encoding].IsCartesian
                && encodings[0].SharesFieldOfView(encodings[encoding]);
    }

    private void CheckImaging()
    {
        if (Imaging.Count == 0)
        {
            var use =
                Reference.Count > 0 ? " It can serve another scan as --calibration."
                : Noise.Count > 0 ? " It can serve another scan as --noise."
                : "";
            throw new InvalidInputException(
                Invariant(
                    $"it holds no imaging acquisitions ({Noise.Count} of noise, {Reference.Count} of calibration).{use}"
                )
            );
        }

        if (Imaging.Find(head => head.Coils != Coils) is { } odd)
            throw new InvalidInputException(
                Invariant($"acquisition {odd.Row} has {odd.Coils} coils where the first has {Coils}.")
            );
        if (Imaging.Concat(Reference).FirstOrDefault(head => head.KeptSamples <= 0) is { } empty)
            throw new InvalidInputException(Invariant($"acquisition {empty.Row} discards all its samples."));
        KSpaceSlice.CheckSize(Coils, 1, 1);
    }

    private void RefuseMultiband()
    {
        if (file.Protocol.Multiband > 1)
            throw new InvalidInputException(
                Invariant(
                    $"it is a multiband scan, with {file.Protocol.Multiband} slices in each readout, which is "
                        + $"not supported. Separate the slices first, for instance by slice-GRAPPA."
                )
            );
    }
}
