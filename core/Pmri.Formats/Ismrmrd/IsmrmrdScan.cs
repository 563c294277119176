using MathNet.Numerics.LinearAlgebra;
using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;
using PureHDF;

namespace Pmri.Formats.Ismrmrd;

/// <summary>
/// An ISMRMRD group with its acquisitions routed by their flags: noise, calibration, imaging, or none of these.
/// </summary>
internal sealed class IsmrmrdScan
{
    private IsmrmrdScan(ScanContext context, IH5Group group)
    {
        Header = IsmrmrdHeader.Parse(((Hdf5File)context.File).ReadText(group, "xml"));
        Table = new AcquisitionTable((Hdf5File)context.File, Hdf5File.Guard(() => group.Dataset("data")));
        var noise = Table.Heads.Where(head => head.IsNoise).ToList();
        var signal = Table.Heads.Where(head => !head.IsNoise && !head.IsAuxiliary && head.Samples > 0).ToList();
        if (Header.Trajectory.Equals("epi", StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidInputException(
                "it is an EPI scan, which needs ghost correction and is not supported. "
                    + "Correct and regrid it first, for instance with Gadgetron, and save Cartesian k-space."
            );
        }
        Imaging = [.. signal.Where(head => !head.IsCalibrationOnly && head.Space == 0)];
        Calibration = [.. signal.Where(head => head.IsCalibrationOnly && head.Space == 0)];
        if (Imaging.Count == 0)
        {
            throw new InvalidInputException(
                Invariant(
                    $"it holds no imaging acquisitions ({noise.Count} of noise, {Calibration.Count} of calibration)."
                )
            );
        }
        Coils = Imaging[0].Coils;
        if (
            Imaging
                .Concat(Calibration)
                .FirstOrDefault(head => head.Coils != Coils || head.DiscardPre + head.DiscardPost >= head.Samples) is
            { } odd
        )
        {
            throw new InvalidInputException(
                Invariant(
                    $"acquisition {odd.Row} has {odd.Coils} coils where the first has {Coils}, "
                        + $"or discards all its samples."
                )
            );
        }
        KSpaceSlice.CheckSize(Coils, 1, 1);
        Index = new ImageIndex(Imaging);

        context.Found.Add(
            Invariant(
                $"{Table.Heads.Count:N0} acquisitions of {Coils} coils: "
                    + $"{Imaging.Count:N0} imaging, {Calibration.Count} calibration only, {noise.Count} noise, "
            )
                + Invariant(
                    $"{Table.Heads.Count - Imaging.Count - Calibration.Count - noise.Count} others, which are left out."
                )
        );
        if (signal.Exists(head => head.Space != 0))
            context.Assume("The first encoding space is the scan; acquisitions of the others are left out.");
        if (Imaging.Exists(head => head.Counters.Average != Imaging[0].Counters.Average))
            context.Steps.Add("Averages are averaged.");
        if (noise.Count > 0 && !context.Options.NoWhitening)
            Whitening = LearnWhitening(noise, context);
    }

    public IsmrmrdHeader Header { get; }

    public AcquisitionTable Table { get; }

    public List<AcquisitionHead> Imaging { get; }

    public List<AcquisitionHead> Calibration { get; }

    public ImageIndex Index { get; }

    public int Coils { get; }

    private CoilMixing? Whitening { get; }

    /// <summary>The ISMRMRD group that is meant, or null if the file has none.</summary>
    public static IH5Group? FindGroup(Hdf5File file, string? variable)
    {
        var groups = Hdf5File.Guard(() =>
            file.Groups.Where(item => item.Group.LinkExists("xml") && item.Group.LinkExists("data")).ToList()
        );
        if (variable is not null)
            return groups.Find(item => item.Path == variable.Trim('/')).Group;
        return groups.Count <= 1
            ? groups.FirstOrDefault().Group
            : throw new InvalidInputException(
                $"it holds {groups.Count} ISMRMRD datasets: "
                    + $"{string.Join(", ", groups.Take(8).Select(item => Text.Excerpt(item.Path)))}. "
                    + $"Choose one with --variable."
            );
    }

    public static ISliceSource Open(ScanContext context, IH5Group group)
    {
        context.Format = "ISMRMRD";
        context.Options.RefuseArrayOptions("an ISMRMRD file");
        var scan = new IsmrmrdScan(context, group);
        return scan.Header.Trajectory.Equals("cartesian", StringComparison.OrdinalIgnoreCase)
            ? IsmrmrdLines.Open(scan, context)
            : new IsmrmrdReadouts(scan, context);
    }

    public KSpaceSlice Whiten(KSpaceSlice slice) => Whitening?.Apply(slice) ?? slice;

    /// <summary>
    /// The whitening keeps the mean noise level, so the noise scan's length and dwell time do not matter.
    /// </summary>
    private CoilMixing? LearnWhitening(List<AcquisitionHead> noise, ScanContext context)
    {
        var usable = noise.Where(head => head.Coils == Coils && head.Samples > 0).Take(1024).ToList();
        var covariance = Matrix<System.Numerics.Complex>.Build.Dense(Coils, Coils);
        foreach (var (_, samples, _) in Table.Read(usable))
            covariance += CoilMixing.Covariance(samples, Coils);

        // With fewer samples the estimate's own error would colour the noise more than it was.
        var whitening = usable.Sum(head => head.Samples) >= 10 * Coils ? CoilMixing.Whitening(covariance) : null;
        if (whitening is null)
        {
            context.Assume(
                "The noise is white: the noise scan is too short, silent, or from other coils, and is not used."
            );
        }
        else
        {
            context.Steps.Add(
                "The noise is whitened, keeping its mean variance and so the scanner's intensity unit; "
                    + "--no-whitening turns that off."
            );
        }
        return whitening;
    }
}
