using Pmri.Formats.Opening;
using Pmri.Formats.Scans;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Formats.Diagnosis;

/// <summary>What the middle slice shows once it is assembled.</summary>
internal static class SliceSymptoms
{
    public static Finding? Examine(OpenScan scan, ScanOptions options)
    {
        var slice = scan.Slices.Read(scan.Slices.Layout.Slices / 2);
        if (!(slice.Peak() > 0 && float.IsFinite(slice.Peak())))
            return null;
        return MisplacedSamples(slice) ?? UnusedReferenceScan(slice, scan, options) ?? OppositeSign(slice, options);
    }

    private static Finding? MisplacedSamples(KSpaceSlice slice)
    {
        if (slice.Sampling is not TrajectorySampling path)
            return null;
        var energies = slice.Energies();
        var radii = Array.ConvertAll(path.Frequencies, k => Math.Sqrt(k.SquaredMagnitude()));
        var reach = radii.Max();
        Array.Sort(energies, radii);
        var strongest = Math.Max(1, energies.Length / 50);
        var isPeaked = energies[^strongest..].Sum() > 0.15 * energies.Sum();
        return isPeaked && radii[^strongest..].Average() > 0.35 * reach
            ? new(
                "The strongest samples lie far from the centre of k-space, so the trajectory does not belong "
                    + "to them. Check that it is centred on zero, and that --axes names sample and spoke rightly."
            )
            : null;
    }

    private static Finding? UnusedReferenceScan(KSpaceSlice slice, OpenScan scan, ScanOptions options)
    {
        if (
            slice is not { Sampling: CartesianSampling grid, Calibration: null, Maps: null }
            || scan.Encoded.Axes is not { } axes
        )
            return null;
        if (grid.Count == grid.Shape.Pixels || SliceProblem.CanCalibrateOn(grid.FullCentre()))
            return null;
        return
            scan.Context.File.Arrays.FirstOrDefault(array => ArrayChoice.CouldCalibrate(array, axes.Array)) is { } small
            ? new(
                $"The scan has no calibration region (ACS), and {small} looks like its reference scan.",
                options with
                {
                    Calibration = small.Name,
                }
            )
            : null;
    }

    /// <summary>Nothing in k-space tells the sign. A reference image does.</summary>
    private static Finding? OppositeSign(KSpaceSlice slice, ScanOptions options)
    {
        if (slice.Reference is not { } reference)
            return null;
        var image = ZeroFilled.Image(slice);
        var (rows, columns) = slice.Output.Shape;
        var turned = new float[image.Length];
        for (var i = 0; i < image.Length; i++)
            turned[i] = image[
                (rows / 2 * 2 - i / columns) % rows * columns + (columns / 2 * 2 - i % columns) % columns
            ];
        return Unlikeness(turned, reference) < 0.5 * Unlikeness(image, reference)
            ? new(
                "The image fits the ground truth only when it is turned by 180 degrees: the Fourier sign seems "
                    + "to be the other.",
                options with
                {
                    FourierSign = options.FourierSign == "positive" ? null : "positive",
                }
            )
            : null;
    }

    private static double Unlikeness(float[] image, float[] reference) =>
        1
        - System.Numerics.Tensors.TensorPrimitives.CosineSimilarity<double>(
            Array.ConvertAll(image, value => (double)value),
            Array.ConvertAll(reference, value => (double)value)
        );
}
