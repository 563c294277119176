using Pmri.Formats.Arrays;
using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Scans;

/// <summary>Cartesian k-space, or coil images, in a plain array.</summary>
internal sealed class ArrayScan : ISliceSource
{
    private readonly BlockReader blocks;
    private readonly Shape shape;
    private readonly int coils;
    private readonly int partitions;
    private readonly bool holdsImages;
    private readonly MaskSource? mask;

    /// <summary>
    /// The partitions of a 3D scan of k-space count as slices here; <see cref="VolumeSplitter"/> makes real slices of
    /// them.
    /// </summary>
    public ArrayScan(AxisMap axes, bool holdsImages, StoredArray? maskArray)
    {
        KSpaceSlice.CheckSize(axes.Length(AxisMap.Coil), axes.Length(AxisMap.Read), axes.Length(AxisMap.Phase));
        shape = new Shape(axes.Length(AxisMap.Read), axes.Length(AxisMap.Phase));
        coils = axes.Length(AxisMap.Coil);
        partitions = axes.Length(AxisMap.Partition);
        this.holdsImages = holdsImages;
        var outer = axes.Outer.Select(axis =>
            partitions > 1 && axis.Name == AxisMap.Slice ? axis with { Name = "slab" } : axis
        );
        Layout = VolumeLayout.Of(shape, [.. outer, new(AxisMap.Slice, partitions)]);
        blocks = new BlockReader(
            axes.Array,
            axes.Indices(AxisMap.Coil, AxisMap.Read, AxisMap.Phase),
            axes.Indices(axes.Outer.Select(axis => axis.Name).Append(AxisMap.Partition))
        );
        mask = maskArray is null ? null : new MaskSource(maskArray, axes);
    }

    public VolumeLayout Layout { get; }

    public static ISliceSource Open(ScanContext context)
    {
        var file = context.File;
        var array = ChooseArray(context);
        var options = context.Options = array.Label?.Complete(context.Options, file) ?? context.Options;
        if (options.Domain is not null && !ScanOptions.Domains.Contains(options.Domain))
        {
            throw new InvalidInputException(
                $"--domain cannot be '{Text.Excerpt(options.Domain)}': it takes kspace or image."
            );
        }
        var holdsImages = options.Domain == "image";
        if (!array.IsComplex && !holdsImages)
        {
            throw new InvalidInputException(
                $"{array} is real, and k-space is complex. If it holds coil images, add --domain image."
            );
        }
        if (array.Length == 0)
            throw new InvalidInputException($"{array} holds no samples.");
        if (options.Trajectory is not null)
        {
            return holdsImages || options.Mask is not null
                ? throw new InvalidInputException("--domain image and --mask do not go with --trajectory.")
                : new TrajectoryScan(context, array);
        }
        if ((options.Weights ?? options.Size ?? options.TrajectoryUnit) is not null)
        {
            throw new InvalidInputException(
                "--weights, --size and --trajectory-unit describe a non-Cartesian scan, which needs --trajectory too."
            );
        }

        var axes =
            options.Axes is not null ? AxisMap.Parse(array, options.Axes)
            : file.Format == CflFile.Format ? AxisMap.OfBart(array, cartesian: true)
            : AxisMap.Infer(array, context);
        context.Found.Add($"{array}: {(holdsImages ? "coil images" : "Cartesian k-space")} with {axes}.");
        var scan = new ArrayScan(axes, holdsImages, options.Mask is null ? null : context.Find(options.Mask, "--mask"));
        if (options.Mask is null && !holdsImages)
            context.Steps.Add("A sample that is zero in every coil counts as not acquired.");
        return scan.partitions > 1 && !holdsImages ? new VolumeSplitter(scan, context) : scan;
    }

    public KSpaceSlice Read(int index)
    {
        var values = blocks.Read(index);
        if (holdsImages)
            Fourier.Forward(values, shape);
        return KSpaceSlice.FromGrid(
            values,
            coils,
            shape,
            mask?.Read(index) ?? (holdsImages ? ImageMask(values) : null)
        );
    }

    private static StoredArray ChooseArray(ScanContext context)
    {
        var file = context.File;
        var options = context.Options;
        if (file.Format == NiftiFile.Format)
            throw new InvalidInputException("it is a NIfTI image, not raw data. It can serve as --reference.");
        if (options.Variable is { } name)
        {
            return file.Find(name)
                ?? throw new InvalidInputException(
                    $"it has no numeric variable '{Text.Excerpt(name)}'. It holds {file.Listing()}."
                );
        }
        if (
            (file.Arrays is [var only] ? only : file.Arrays.FirstOrDefault(array => array.Label is not null)) is
            { } single
        )
        {
            return single;
        }
        var candidates = file
            .Arrays.Where(array =>
                array.IsComplex
                && array.LongAxes.Length >= 2
                && array.Name != options.Trajectory
                && array.Name != options.Reference
            )
            .ToList();
        if (candidates.Count == 0)
            throw new InvalidInputException($"it holds no complex array of k-space, only {file.Listing()}.");
        if (candidates.Count > 1)
        {
            var trajectoryHint = candidates.Any(a =>
                candidates.Any(b => b.Shape.Length > a.Shape.Length && b.Shape.AsSpan().StartsWith(a.Shape))
            )
                ? " If one is a trajectory, name it with --trajectory."
                : "";
            throw new InvalidInputException(
                $"it holds {candidates.Count} complex arrays: {string.Join(", ", candidates.Take(8))}. "
                    + $"Choose one with --variable.{trajectoryHint}"
            );
        }

        context.Assume(
            $"The scan is {Text.Excerpt(candidates[0].Name)}, the only complex array; --variable changes that."
        );
        return candidates[0];
    }

    /// <summary>Images of zero-filled k-space come back with rounding errors where nothing was acquired.</summary>
    private bool[] ImageMask(Complex32[] kspace)
    {
        var energy = new double[shape.Pixels];
        for (var i = 0; i < kspace.Length; i++)
            energy[i % energy.Length] += kspace[i].SquaredMagnitude();
        var rounding = 1e-12 * energy.Average();
        return Array.ConvertAll(energy, value => !(value <= rounding));
    }
}
