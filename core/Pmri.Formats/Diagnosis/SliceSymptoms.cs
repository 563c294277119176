using Pmri.Formats.Opening;
using Pmri.Formats.Scans;
using Pmri.Formats.Stages;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Formats.Diagnosis;

/// <summary>What the middle slice shows once it is assembled.</summary>
internal static class SliceSymptoms
{
    /// <summary>The central partition has at least this many times the energy of those halfway out.</summary>
    private const double PeakOfPartitions = 10;

    /// <summary>
    /// An offset is missing if applying it brings this many times the energy to the middle of the image.
    /// </summary>
    private const double GainOfCentring = 1.3;

    public static Finding? Examine(OpenScan scan, ScanOptions options)
    {
        var slice = scan.Slices.Read(scan.Slices.Layout.Slices / 2);
        if (!(slice.Peak() > 0 && float.IsFinite(slice.Peak())))
            return null;
        return PartitionsAsSlices(scan, options)
            ?? SlicesAsCoils(scan, options)
            ?? MisplacedSamples(slice)
            ?? UnappliedOffset(slice, scan, options)
            ?? UnusedReferenceScan(slice, scan, options)
            ?? OppositeSign(slice, options);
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

    /// <summary>Along partitions the signal peaks at the centre of k-space. Slices are never so unequal.</summary>
    private static Finding? PartitionsAsSlices(OpenScan scan, ScanOptions options)
    {
        var slices = scan.Planes.Layout.Slices;
        if (
            scan.Encoded.SampleAxes is not { } axes
            || slices < 4
            || axes.Contains(AxisMap.Partition)
            || !axes.Contains(AxisMap.Slice)
        )
            return null;
        var apart = (slices + 3) / 4;
        var beside = Math.Max(Energy(slices / 2 - apart), Energy(Math.Min(slices - 1, slices / 2 + apart)));
        if (!(beside > 0 && Energy(slices / 2) > PeakOfPartitions * beside))
            return null;
        var named = axes.Select(name =>
            name switch
            {
                AxisMap.Slice => AxisMap.Partition,
                AxisMap.Read => "sample",
                AxisMap.Phase => "spoke",
                _ => name,
            }
        );
        return new(
            "Nearly all the signal is in the middle slices, as in the partitions of a stack.",
            options with
            {
                Axes = string.Join(',', named),
            }
        );

        double Energy(int slice) => scan.Planes.Read(slice).Energies().Sum();
    }

    /// <summary>Only where the axes were guessed: a user who names them knows.</summary>
    private static Finding? SlicesAsCoils(OpenScan scan, ScanOptions options)
    {
        if (scan.Encoded is not { Axes: { IsGuessed: true } axes, IsCartesian: true, Coils: > 1 })
            return null;
        return CoilLikeness.Of(scan.Planes.Read(0)) is { AreNoCoils: true }
            ? new(
                Invariant($"Its {scan.Encoded.Coils} coils differ in anatomy and not in shading, as the slices, ")
                    + "frames or echoes of one coil do.",
                options with
                {
                    Axes = string.Join(',', axes.InOrder)
                        .Replace(AxisMap.Coil, AxisMap.Slice, StringComparison.Ordinal),
                }
            )
            : null;
    }

    /// <summary>
    /// Scanners mostly centre the samples themselves. Where they have not, the header's offset finds the object.
    /// </summary>
    private static Finding? UnappliedOffset(KSpaceSlice slice, OpenScan scan, ScanOptions options)
    {
        if (options.ApplyOffset || scan.Encoded.Offset is not { } offsetOf)
            return null;
        var offset = offsetOf(scan.Slices.Layout.NumberOf(scan.Slices.Layout.Slices / 2));
        return CentralEnergy(SpokeCorrections.Recentred(slice, offset)) > GainOfCentring * CentralEnergy(slice)
            ? new(
                "The object lies off the centre of the image, by as much as the header places the slice off the "
                    + "isocentre.",
                options with
                {
                    ApplyOffset = true,
                }
            )
            : null;

        static double CentralEnergy(KSpaceSlice slice)
        {
            var (rows, columns) = slice.Output.Shape;
            return ZeroFilled
                .Image(slice)
                .Where(
                    (_, i) =>
                        double.Hypot((double)(i / columns) / rows - 0.5, (double)(i % columns) / columns - 0.5) < 0.35
                )
                .Sum(value => (double)value * value);
        }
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
