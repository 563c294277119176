using Pmri.Formats.Scans;
using Pmri.Numerics.Transforms;

namespace Pmri.Formats.Stages;

/// <summary>Turns what a file cannot state, and the options do, into pmri's own conventions.</summary>
internal sealed class Conventions
{
    private readonly EncodedScan scan;
    private readonly ScanOptions options;
    private readonly Uncentred uncentred;
    private readonly GridAxes inImageSpace;

    public Conventions(EncodedScan scan, ScanOptions options)
    {
        this.scan = scan;
        this.options = options;
        uncentred = Uncentred.Parse(options.Uncentred);
        inImageSpace = ImageAxes(options.Domain);
        if (!scan.IsCartesian)
            options.Refuse("a non-Cartesian scan", inImageSpace == GridAxes.None ? ScanOptions.GridOnly : ["domain"]);
        if (
            scan.StoredCentre is null
            && (options.CentreLine >= scan.Grid.Columns || options.CentreSample >= scan.Grid.Rows)
        )
            throw new InvalidInputException(
                $"--centre-sample and --centre-line must lie inside the scan's {scan.Grid}."
            );
        if (options.CentrePartition >= scan.Partitions || options.CentrePartition is not null && scan.Partitions == 1)
            throw new InvalidInputException(
                $"--centre-partition must name a partition of a 3D scan, and this has "
                    + $"{Text.Count(scan.Partitions, "partition")}."
            );
    }

    /// <summary>The rules of the scan's mask, which has a centre of its own.</summary>
    public GridRules OfMask => Rules(scan, uncentred.Mask);

    private int Sign => options.FourierSign == "positive" ? -1 : 1;

    /// <summary>The axes that <c>--domain</c> says are transformed already.</summary>
    public static GridAxes ImageAxes(string? domain) =>
        domain switch
        {
            "image" => GridAxes.Plane,
            "hybrid" or "hybrid:read" => GridAxes.Read,
            "hybrid:phase" => GridAxes.Phase,
            _ => GridAxes.None,
        };

    public static string? DomainOf(GridAxes axes) =>
        axes switch
        {
            GridAxes.Plane => "image",
            GridAxes.Read => "hybrid",
            GridAxes.Phase => "hybrid:phase",
            _ => null,
        };

    /// <param name="stored">The scan, or a reference scan that is stored in the same way.</param>
    public ISliceSource Apply(EncodedScan stored)
    {
        var source = stored.Source;
        if (!stored.IsCartesian)
            return Sign == 1 ? source : SliceSource.Map(source, Mirrored);
        var rules = Rules(stored, uncentred.KSpace);
        return rules.ChangeNothing && inImageSpace == GridAxes.None
            ? source
            : new SliceSource(source.Layout, plane =>
                Convert(source.Read(rules.StoredPlane(plane)), rules, plane % stored.Partitions)
            );
    }

    private static KSpaceSlice Mirrored(KSpaceSlice slice)
    {
        var path = slice.Path;
        var mirrored = new TrajectorySampling(
            path.Shape,
            Array.ConvertAll(path.Frequencies, k => k * -1),
            path.Weights,
            path.Readouts
        );
        return slice.With(slice.Coils, mirrored, slice.Samples);
    }

    /// <summary>Images of zero-filled k-space come back with rounding errors where nothing was acquired.</summary>
    private static bool[] AboveRounding(Complex32[] kspace, int pixels)
    {
        var energy = new double[pixels];
        for (var i = 0; i < kspace.Length; i++)
            energy[i % pixels] += kspace[i].SquaredMagnitude();
        var rounding = 1e-12 * energy.Average();
        return Array.ConvertAll(energy, value => !(value <= rounding));
    }

    private GridRules Rules(EncodedScan stored, GridAxes fromZero)
    {
        var takesCentre = stored.StoredCentre is null;
        return new(
            Rule(GridAxes.Read, stored.Grid.Rows, scan.Grid.Rows, options.CentreSample),
            Rule(GridAxes.Phase, stored.Grid.Columns, scan.Grid.Columns, options.CentreLine),
            Rule(GridAxes.Partition, stored.Partitions, scan.Partitions, options.CentrePartition)
        );

        AxisRule Rule(GridAxes axis, int length, int ofScan, int? given)
        {
            var centre = (takesCentre && length == ofScan ? given : null) ?? (fromZero.HasFlag(axis) ? 0 : length / 2);

            // A stored image was shifted one way, and the image behind stored k-space is seen shifted the other.
            var direction =
                !uncentred.Image.HasFlag(axis) ? 0
                : inImageSpace.HasFlag(axis) ? -1
                : 1;
            return new(length, centre, Sign, (double)direction * (ofScan / 2) / ofScan);
        }
    }

    private KSpaceSlice Convert(KSpaceSlice slice, GridRules rules, int partition)
    {
        var values = slice.ToGrid();
        Transform(values, slice.Shape);
        var acquired = inImageSpace == GridAxes.None ? slice.Grid.Mask() : AboveRounding(values, slice.Shape.Pixels);
        if (!rules.ChangeNothing)
        {
            values = rules.Reorder(values);
            acquired = rules.Reorder(acquired);
            rules.ShiftImage(values, partition);
        }

        return slice.WithGrid(values, acquired) with
        {
            Calibration = slice.Calibration is null ? null : Convert(slice.Calibration, rules, partition),
        };
    }

    private void Transform(Complex32[] values, Shape shape)
    {
        if (inImageSpace.HasFlag(GridAxes.Phase))
            Fourier.Forward(values, shape);
        if (inImageSpace is GridAxes.Read or GridAxes.Phase)
            Fourier.AlongFirstAxis(values, shape, inverse: inImageSpace == GridAxes.Phase);
    }
}
