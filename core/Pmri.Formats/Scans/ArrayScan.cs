using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>A scan in a plain array: Cartesian k-space, coil images, or samples with a trajectory.</summary>
internal static class ArrayScan
{
    public static EncodedScan Open(ScanContext context)
    {
        var stored = ArrayChoice.Of(context);
        var options = context.Options = stored.Label?.Complete(context.Options, context.File) ?? context.Options;
        options = context.Options = WithBreastLayout(stored, context);
        var array = RealArrays.Complete(stored, context);
        if (array.Length == 0)
            throw new InvalidInputException($"{array} holds no samples.");
        if (options.Trajectory is not null)
            return TrajectoryScan.Open(context, array);

        var axes =
            options.Axes is not null ? AxisMap.Parse(array, options.Axes)
            : context.File.Format == CflFile.Format ? AxisMap.OfBart(array, cartesian: true)
            : AxisMap.Infer(array, context);
        return Open(axes, context);
    }

    /// <summary>The array as Cartesian planes.</summary>
    public static EncodedScan Open(AxisMap axes, ScanContext context)
    {
        var options = context.Options;
        options.Refuse("a Cartesian scan; a non-Cartesian one needs --trajectory too", ScanOptions.NonCartesianOnly);
        options.Refuse("an array", "line-order");
        var holdsImages = options.Domain == "image";
        context.Found.Add($"{axes.Array}: {(holdsImages ? "coil images" : "Cartesian k-space")} with {axes}.");
        if (options.Mask is null && !holdsImages)
            context.Step("A sample that is zero in every coil counts as not acquired.");

        var coils = axes.Length(AxisMap.Coil);
        KSpaceSlice.CheckSize(coils, axes.Length(AxisMap.Read), axes.Length(AxisMap.Phase));
        var shape = new Shape(axes.Length(AxisMap.Read), axes.Length(AxisMap.Phase));
        var partitions = axes.Length(AxisMap.Partition);
        var blocks = axes.Planes();
        var coilPlanes = axes.CoilPlanes();
        var planes = new SliceSource(VolumeLayout.OfPlanes(shape, axes.Outer, partitions), index =>
            coilPlanes is null
                ? KSpaceSlice.FromGrid(blocks.Lend(index), coils, shape, null)
                : KSpaceSlice.FromPlanes(coil => coilPlanes.Lend(index * coils + coil), coils, shape)
        );

        // The partitions of coil images are slices already.
        return new(planes, coils, shape) { Axes = axes, Partitions = holdsImages ? 1 : partitions };
    }

    /// <summary>fastMRI's breast scans are stacks of golden-angle stars, and say nothing of that.</summary>
    private static ScanOptions WithBreastLayout(StoredArray array, ScanContext context)
    {
        var options = context.Options;
        if (
            context.File is not Hdf5File
            || array
                is not { Name: "kspace", IsComplex: false, FirstAxisFastest: false, Shape: [2, > 1, > 1, > 1, > 1] }
            || options is not { Axes: null, RealImag: null, Domain: null }
        )
            return options;
        const string Axes = "spoke,sample,coil,partition";
        context.Assume(
            $"The axes are (real and imaginary, {Axes}), as in fastMRI's breast scans; --axes changes that."
        );
        return options with { Axes = Axes, RealImag = "first", Trajectory = options.Trajectory ?? "golden" };
    }
}
