using System.Numerics;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Readouts;

/// <summary>
/// Assembles the spokes or interleaves of a non-Cartesian scan, each with the trajectory stored beside it.
/// </summary>
internal sealed class SpokeAssembly
{
    private readonly IReadoutFile file;
    private readonly ILookup<int, ReadoutHead> images;
    private readonly TrajectoryScale scale;
    private readonly Crop crop;
    private readonly int coils;
    private readonly StackExtent stack;
    private readonly VolumeLayout layout;
    private readonly Complex32[] offsets;

    private SpokeAssembly(IReadoutFile file, List<ReadoutHead> imaging, ScanContext context)
    {
        this.file = file;
        coils = imaging[0].Coils;
        var encoding = file.Protocol.Main;
        var recon = encoding.Recon;
        var index = new ImageIndex(imaging, context.Options.KeepsAverages);
        stack = FindStack(imaging, encoding);
        images = imaging.ToLookup(head =>
            index.Image(head) * stack.Stored + (stack.Stored > 1 ? head.Counters.Partition : 0)
        );
        KSpaceSlice.CheckSampleCount(images.Max(image => image.Sum(head => (long)head.Samples)) * coils);

        var given = context.Options.Size is { } text ? ScanOptions.ParseSize(text) : (Shape?)null;
        var space = IsGrid(encoding) ? encoding.Encoded : recon;
        var size = given ?? new Shape(space.X, space.Y);
        KSpaceSlice.CheckSize(coils, size.Rows, size.Columns);
        var first = ReadPath([.. images.First()]);
        scale = TrajectoryScale.Infer(
            first.Frequencies,
            new(size, file.Protocol.TrajectoryUnit ?? context.Options.TrajectoryUnit, FieldOfView: space.FieldX),
            context
        );

        var shown = given ?? new Shape(recon.X, recon.Y);
        crop = new Crop(size.Rows / 2 - shown.Rows / 2, size.Columns / 2 - shown.Columns / 2, shown);
        var slices = stack.Shown.GetOffsetAndLength(stack.Length).Length;
        var voxel = new Vector3(recon.FieldX / recon.X, recon.FieldY / recon.Y, recon.FieldZ / slices);
        var centre = new Vector3(shown.Rows / 2, shown.Columns / 2, slices / 2);

        layout = VolumeLayout.OfPlanes(
            shown,
            index.Axes,
            slices,
            slices > 1
                ? ScanGeometry.LocateSlabs(voxel, centre, index.Placements, context)
                : ScanGeometry.Locate(voxel, centre, index.Placements, context)
        );
        offsets =
        [
            .. index.Placements.Select(place => new Complex32(
                Vector3.Dot(place.Position, place.Read) / voxel.X,
                Vector3.Dot(place.Position, place.Phase) / voxel.Y
            )),
        ];
        context.Found.Add(
            Invariant(
                $"A {Text.Excerpt(encoding.Trajectory)} trajectory of {images.First().Count()} readouts an "
                    + $"image, on a matrix of {size}."
            )
        );
        context.Step(
            first.Weights is null
                ? "Density weights are computed from the trajectory."
                : "The trajectory's third component is used as density weights."
        );
        context.DoubtMissing(
            layout,
            images
                .Select(image => image.Key / stack.Stored)
                .Distinct()
                .SelectMany(volume => Enumerable.Range(volume * slices, slices))
        );
    }

    public static EncodedScan Open(IReadoutFile file, List<ReadoutHead> imaging, ScanContext context)
    {
        if (imaging.Exists(head => head.TrajectoryComponents is not (2 or 3)))
            throw new InvalidInputException(
                $"it is a {Text.Excerpt(file.Protocol.Main.Trajectory)} scan whose acquisitions hold no 2D "
                    + $"trajectory. Name one with --trajectory: a file, or {SpokePattern.Names}."
            );

        var spokes = new SpokeAssembly(file, imaging, context);
        var (stack, layout, offsets) = (spokes.stack, spokes.layout, spokes.offsets);
        ISliceSource slices =
            stack.Stored > 1
                ? new StackSplitter(spokes.Read, stack, layout, context)
                : new SliceSource(layout, spokes.Read);
        var slicesOfSlab = stack.Shown.GetOffsetAndLength(stack.Length).Length;
        var isPlaced = Array.TrueForAll(offsets, offset => double.IsFinite(offset.SquaredMagnitude()));
        return new(slices, spokes.coils, spokes.scale.Shape)
        {
            IsCartesian = false,
            Offset =
                isPlaced && !Array.TrueForAll(offsets, offset => offset.IsZero())
                    ? index => offsets[index / slicesOfSlab % offsets.Length]
                    : null,
        };
    }

    /// <summary>Averages stay separate readouts: their density weights average them.</summary>
    private KSpaceSlice Read(int index)
    {
        var heads = images[index].ToList();
        var path = ReadPath(heads);
        var samples = new Complex32[path.Readouts.Length * coils];
        var next = 0;
        foreach (var head in heads)
        {
            var stored = file.ReadSamples(head);
            for (var coil = 0; coil < coils; coil++)
                stored
                    .AsSpan(coil * head.Samples + head.DiscardPre, head.KeptSamples)
                    .CopyTo(samples.AsSpan(coil * path.Readouts.Length + next));
            next += head.KeptSamples;
        }

        var sampling = new TrajectorySampling(scale.Shape, scale.Apply(path.Frequencies), path.Weights, path.Readouts);
        return new KSpaceSlice(coils, sampling, samples) { Output = crop };
    }

    /// <summary>One partition for a 2D scan. A header that gives no centre has it in the middle.</summary>
    private static StackExtent FindStack(List<ReadoutHead> imaging, ScanEncoding encoding)
    {
        if (imaging.TrueForAll(head => head.Counters.Partition == imaging[0].Counters.Partition))
            return new(Stored: 1, First: 0, Length: 1);
        var (encoded, recon) = (encoding.Encoded, encoding.Recon);
        var stored = imaging.Max(head => head.Counters.Partition) + 1;
        var centre =
            encoding.CentrePartition > 0 && encoding.CentrePartition < stored ? encoding.CentrePartition : stored / 2;
        var stack = StackExtent.Around(centre, stored, encoded.Z);
        var (first, length) = ScanGeometry.Shown(stack.Length, encoded.Z, recon.Z, encoded.FieldZ, recon.FieldZ);
        return length > 1 ? stack with { Shown = first..(first + length) } : stack;
    }

    /// <summary>
    /// Some writers put the samples and the readouts in the encoded matrix. It is a grid only if its pixels are the
    /// image's.
    /// </summary>
    private static bool IsGrid(ScanEncoding encoding)
    {
        var (encoded, recon) = (encoding.Encoded, encoding.Recon);
        return encoded.HasFieldOfView
            && recon.HasFieldOfView
            && encoded.X >= recon.X
            && encoded.Y >= recon.Y
            && Math.Abs(encoded.FieldX / encoded.X * recon.X / recon.FieldX - 1) < 0.01
            && Math.Abs(encoded.FieldY / encoded.Y * recon.Y / recon.FieldY - 1) < 0.01;
    }

    private StoredPath ReadPath(List<ReadoutHead> heads)
    {
        var frequencies = new List<Complex32>();
        var third = new List<float>();
        var readouts = new List<int>();
        foreach (var (readout, head) in heads.Index())
        {
            var trajectory = file.ReadTrajectory(head);
            for (var sample = head.DiscardPre; sample < head.Samples - head.DiscardPost; sample++)
            {
                var point = trajectory.AsSpan(sample * head.TrajectoryComponents, head.TrajectoryComponents);
                frequencies.Add(new(point[0], point[1]));
                third.Add(point.Length == 3 ? point[2] : 0);
                readouts.Add(readout);
            }
        }

        return new([.. frequencies], StoredTrajectory.WeightsOf([.. third], [.. frequencies]), [.. readouts]);
    }

    private sealed record StoredPath(Complex32[] Frequencies, float[]? Weights, int[] Readouts);
}
