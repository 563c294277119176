using System.Numerics;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Ismrmrd;

/// <summary>
/// The spokes or interleaves of a non-Cartesian ISMRMRD scan, each with the trajectory stored beside it.
/// </summary>
internal sealed class IsmrmrdReadouts : ISliceSource
{
    private readonly IsmrmrdScan scan;
    private readonly ILookup<int, AcquisitionHead> images;
    private readonly TrajectoryScale scale;
    private readonly Crop crop;

    public IsmrmrdReadouts(IsmrmrdScan scan, ScanContext context)
    {
        this.scan = scan;
        var encoded = scan.Header.Encoded;
        var recon = scan.Header.Recon;
        var options = context.Options;
        if (scan.Imaging.Exists(head => head.TrajectoryComponents is not (2 or 3)))
        {
            throw new InvalidInputException(
                $"it is a {Text.Excerpt(scan.Header.Trajectory)} scan whose acquisitions hold no 2D "
                    + $"trajectory. Add one with the converter that wrote the file."
            );
        }
        if (scan.Imaging.Exists(head => head.Counters.Partition != scan.Imaging[0].Counters.Partition))
        {
            throw new InvalidInputException(
                "stacks of spirals or stars are not supported. "
                    + "Transform along the partitions first, and store them as slices."
            );
        }
        if (options.Mask is not null)
            throw new InvalidInputException("--mask does not apply to a non-Cartesian scan.");
        images = scan.Imaging.ToLookup(scan.Index.Image);
        KSpaceSlice.CheckSampleCount(images.Max(image => image.Sum(head => (long)head.Samples)) * scan.Coils);

        // Some writers put the samples and the number of readouts in the encoded matrix. It is a grid only if its
        // pixels are the image's.
        var isGrid =
            encoded.HasFieldOfView
            && recon.HasFieldOfView
            && encoded.X >= recon.X
            && encoded.Y >= recon.Y
            && Math.Abs(encoded.FieldX / encoded.X * recon.X / recon.FieldX - 1) < 0.01
            && Math.Abs(encoded.FieldY / encoded.Y * recon.Y / recon.FieldY - 1) < 0.01;
        var size =
            options.Size is not null ? ScanOptions.ParseSize(options.Size)
            : isGrid ? new Shape(encoded.X, encoded.Y)
            : new Shape(recon.X, recon.Y);
        KSpaceSlice.CheckSize(scan.Coils, size.Rows, size.Columns);
        var (first, weights, _, _) = Gather(images.First().Key);
        scale = TrajectoryScale.Infer(first, size, options.TrajectoryUnit, 0, context);
        var shown = options.Size is null ? new Shape(recon.X, recon.Y) : size;
        crop = new Crop(size.Rows / 2 - shown.Rows / 2, size.Columns / 2 - shown.Columns / 2, shown);
        var voxel = new Vector3(recon.FieldX / recon.X, recon.FieldY / recon.Y, recon.FieldZ);
        Layout = VolumeLayout.Of(
            shown,
            scan.Index.Axes,
            IsmrmrdGeometry.Locate(
                voxel,
                new Vector3(shown.Rows / 2, shown.Columns / 2, 0),
                scan.Index.Placements,
                context
            )
        );
        context.Found.Add(
            Invariant(
                $"A {Text.Excerpt(scan.Header.Trajectory)} trajectory of {images.First().Count()} "
                    + $"readouts an image, on a grid of {size}."
            )
        );
        context.Steps.Add(
            weights is null
                ? "Density weights are computed from the trajectory."
                : "The trajectory's third component is used as density weights."
        );
    }

    public VolumeLayout Layout { get; }

    public KSpaceSlice Read(int index)
    {
        var (frequencies, weights, readouts, samples) = Gather(index);
        return scan.Whiten(
            new KSpaceSlice(
                scan.Coils,
                new TrajectorySampling(scale.Shape, scale.Apply(frequencies), weights, readouts),
                samples
            )
            {
                Output = crop,
            }
        );
    }

    /// <summary>Averages stay separate readouts: their density weights average them.</summary>
    private (Complex32[] Frequencies, float[]? Weights, int[] Readouts, Complex32[] Samples) Gather(int image)
    {
        var heads = images[image].ToList();
        var count = heads.Sum(head => head.Samples - head.DiscardPre - head.DiscardPost);
        var frequencies = new Complex32[count];
        var third = new float[count];
        var readouts = new int[count];
        var samples = new Complex32[count * scan.Coils];
        int next = 0;
        int readout = 0;
        foreach (var (head, data, trajectory) in scan.Table.Read(heads))
        {
            for (var sample = head.DiscardPre; sample < head.Samples - head.DiscardPost; sample++, next++)
            {
                var point = trajectory.AsSpan(sample * head.TrajectoryComponents, head.TrajectoryComponents);
                frequencies[next] = new(point[0], point[1]);
                third[next] = point.Length == 3 ? point[2] : 0;
                readouts[next] = readout;
                for (var coil = 0; coil < scan.Coils; coil++)
                    samples[coil * count + next] = data[coil * head.Samples + sample];
            }

            readout++;
        }

        return (frequencies, TrajectoryScan.WeightsOf(third), readouts, samples);
    }
}
