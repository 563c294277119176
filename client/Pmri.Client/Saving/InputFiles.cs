using Pmri.Client.Rivals;
using Pmri.Client.Sweeps;
using Pmri.Formats.Arrays;
using Pmri.Reconstruction.Slices;
using Pmri.Studies.Plans;

namespace Pmri.Client.Saving;

/// <summary>Lists every file that some work reads, for the guard of its outputs.</summary>
internal static class InputFiles
{
    /// <param name="sweep">As it is now: a scan that is left out later stays guarded.</param>
    /// <param name="others">Further files or DICOM folders.</param>
    public static OutputGuard Guard(Sweep sweep, params IEnumerable<string> others)
    {
        var scans = sweep.Datasets.ToList();
        return new(() => Of(sweep, scans, () => sweep.Points().Undersamplings).Concat(others.SelectMany(Behind)));
    }

    /// <summary>A job records its files by their full paths, as its submitter saw them.</summary>
    public static OutputGuard Guard(JobPlan plan, params IEnumerable<string> others) =>
        new(() => Of(plan).Concat(others.SelectMany(Behind)));

    private static IEnumerable<string> Of(JobPlan plan)
    {
        try
        {
            var outline = SpecReader.ParseOutline(plan.Spec.Sweep);
            return Of(outline, outline.Datasets, () => plan.Points.Undersamplings);
        }
        catch (InvalidInputException)
        {
            // A program can submit more points than a spec may hold. Its scans are still told by their content.
            return [];
        }
    }

    private static IEnumerable<string> Of(
        Sweep sweep,
        IReadOnlyList<SweepDataset> scans,
        Func<IReadOnlyList<Undersampling>> samplings
    ) =>
        scans
            .SelectMany(ScanFiles.NamedBy)
            .Concat(scans.Select(scan => ScanLabel.TrajectoryBeside(ScanFiles.DataOf(scan.Path))))
            .Concat(sweep.Settings.Masks.Files.Values.Select(mask => ArrayFile.SplitReference(mask).Path))
            .Concat(sweep.Plugins)
            .Concat(sweep.Outputs.Compared.Count == 0 ? [] : Compared(sweep, samplings()))
            .Distinct()
            .SelectMany(Behind);

    private static IEnumerable<string> Compared(Sweep sweep, IReadOnlyList<Undersampling> samplings)
    {
        IEnumerable<string> named;
        try
        {
            named = RivalFiles.Find(sweep, samplings).SelectMany(rival => rival.Files);
        }
        catch (InvalidInputException)
        {
            // Some are missing, which whoever reads them will say.
            named = sweep.Outputs.Compared.Values;
        }
        return named.Select(file => ArrayFile.SplitReference(file).Path);
    }

    /// <summary>One name stands for both of BART's files, and for all of a DICOM series.</summary>
    private static IEnumerable<string> Behind(string path) =>
        CflFile.HeaderOf(path) is { } header ? [header, CflFile.DataOf(path)]
        : Directory.Exists(path) ? DicomFile.Files(path)
        : [path];
}
