using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Client.Runs;

/// <summary>What a scan holds and what a reconstruction will do to it, as its middle slice shows.</summary>
internal sealed class ScanFacts
{
    private readonly CartesianSampling? grid;

    /// <param name="scan">The scan.</param>
    /// <param name="asked">Has that scan, and any undersampling.</param>
    public ScanFacts(Scan scan, Sweep asked)
    {
        asked.CheckNames();
        Sampling = asked.Points().Undersamplings is [var only]
            ? only
            : throw new InvalidInputException("info takes one --undersample.");
        var whole = new OwnMasks(scan, asked.Settings.Masks.Files, [Sampling]).Read(scan.Layout.Slices / 2);
        Slice = whole.Undersample(Sampling);
        grid = Slice.Sampling as CartesianSampling;
        Mask = MaskFacts.Of(whole.Sampling, Slice.Sampling);
        Doubts = scan.Doubts;
        Found = Describe(scan);
        Steps = Foresee(scan, asked.Datasets[0].Options);
    }

    public Undersampling Sampling { get; }

    /// <summary>The middle one, undersampled.</summary>
    public KSpaceSlice Slice { get; }

    public MaskFacts Mask { get; }

    public bool IsCartesian => grid is not null;

    public double SampledShare => (double)Slice.Sampling.Count / Slice.Shape.Pixels;

    public IReadOnlyList<string> Doubts { get; }

    public List<string> Found { get; }

    public List<string> Steps { get; }

    private List<string> Describe(Scan scan)
    {
        var layout = scan.Layout;
        var axes = string.Join(", ", layout.Axes.Select(axis => Invariant($"{axis.Name} {axis.Length}")));
        List<string> found =
        [
            .. scan.Found,
            Invariant(
                $"{Text.Count(layout.Images, "image")} of {layout.Rows}×{layout.Columns} from "
                    + $"{Text.Count(Slice.Coils, "coil")}"
            ) + (layout.Axes.Count == 0 ? "." : $" ({axes})."),
        ];
        if (grid is not null)
        {
            var pattern =
                SampledShare == 1 ? "which is all"
                : grid.IsLines() ? "in whole lines"
                : "in a 2D pattern";
            found.Add(Invariant($"{100 * SampledShare:F1}% of the middle slice is sampled, {pattern}."));
            var (rows, columns) = grid.Occupied();
            found.AddRange(new[] { PartialFourier(rows, "read"), PartialFourier(columns, "phase") }.OfType<string>());
        }
        if (grid is not null || !Sampling.IsNone)
            found.Add($"Sampling {Sampling.Label}: {Mask}.");

        if (layout.Geometry is { VoxelSize: var voxel } geometry)
        {
            found.Add(
                Invariant(
                    $"Voxels of {voxel[0]:G4}×{voxel[1]:G4}×{voxel[2]:G4} mm, "
                        + $"{(geometry.IsOriented ? "with" : "without")} an orientation."
                )
            );
        }

        if (layout.Acquisition is { } acquisition && Timing(acquisition) is { Length: > 0 } timing)
            found.Add($"Acquired with {timing}.");
        return found;
    }

    private static string Timing(Acquisition known)
    {
        (string Name, double?[] Values, string Unit)[] facts =
        [
            ("TR", [known.RepetitionTime], " ms"),
            ("TE", [.. known.EchoTimes], " ms"),
            ("TI", [.. known.InversionTimes], " ms"),
            ("a frame every", [known.FrameInterval], " ms"),
            ("a flip angle of", [known.FlipAngle], "°"),
            ("a field of", [known.FieldStrength], " T"),
        ];
        return string.Join(
            "; ",
            facts
                .Where(fact => fact.Values is [not null, ..])
                .Select(fact =>
                    $"{fact.Name} {string.Join(", ", fact.Values.Select(value => Invariant($"{value:G5}")))}{fact.Unit}"
                )
        );
    }

    /// <summary>An end of k-space that lacks far more lines than the other.</summary>
    private static string? PartialFourier(bool[] acquired, string axis)
    {
        var (before, after) = (Array.IndexOf(acquired, true), acquired.Length - 1 - Array.LastIndexOf(acquired, true));
        var share = 1 - (double)Math.Abs(before - after) / acquired.Length;
        return share < 0.92
            ? Invariant($"Partial Fourier of {share:F2} along {axis}, which is not counted as acceleration.")
            : null;
    }

    private List<string> Foresee(Scan scan, ScanOptions options)
    {
        List<string> steps = [.. scan.Steps];
        if (Slice.Coils > Parameters.AutomaticCoils)
        {
            steps.Add(
                Invariant(
                    $"The {Slice.Coils} coils are compressed to {Parameters.AutomaticCoils}; --coils changes that."
                )
            );
        }
        steps.Add(DescribeCalibration());
        if (options.FourierSign is null)
            steps.Add(
                "The Fourier sign is taken as negative. If the image is turned by 180 degrees, add "
                    + "--fourier-sign positive."
            );

        return steps;
    }

    private string DescribeCalibration()
    {
        var region = ((Slice.Calibration ?? Slice).Sampling as CartesianSampling)?.FullCentre() ?? default;
        if (Slice.Coils == 1 || IsCartesian && !SliceProblem.CanCalibrateOn(region))
            return "Coil consistency is dropped: it needs several coils and a calibration region (ACS) of 7×7.";
        if (Slice.Calibration is not null)
            return $"Coil consistency is calibrated on the central {region} samples of the reference scan, and "
                + "leaves the phase free.";
        return IsCartesian
            ? $"Coil consistency is calibrated on the central {region} samples."
            : "Coil consistency is calibrated on the central k-space of a first solution.";
    }
}
