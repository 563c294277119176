using Pmri.Formats.Arrays;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;

namespace Pmri.Formats.FastMri;

/// <summary>
/// The fastMRI layouts: <c>kspace</c> as ([average,] slice, [coil,] read, phase), with a header, and perhaps a mask, a
/// reference image and a reference scan.
/// </summary>
internal static class FastMriScan
{
    private const string Header = "ismrmrd_header";
    private const string ReferenceScan = "calibration_data";

    public static bool Matches(ScanContext context)
    {
        if (
            context.File is not Hdf5File file
            || context.Options is not { Variable: null or "kspace", Trajectory: null, RealImag: null }
        )
            return false;
        if (!file.Has("kspace") || file.Find("kspace") is not { IsComplex: true, FirstAxisFastest: false } array)
            return false;
        if (file.Has(ReferenceScan) && array.Shape.Length == 5)
            return true;
        var isPlain = array.Shape is [_, var coils, var rows, var columns] && coils < Math.Min(rows, columns);
        return context.Options.Axes is null && (isPlain || array.Shape.Length is 3 or 4 && IsMarked(file));
    }

    public static EncodedScan Open(ScanContext context)
    {
        var file = (Hdf5File)context.File;
        var array = file.Find("kspace")!;
        context.Format = "fastMRI";
        if (array.Length == 0)
            throw new InvalidInputException("kspace holds no samples.");

        // The prostate set's diffusion scans.
        if (file.Has("phase_correction"))
            throw new InvalidInputException(
                "it is EPI as an array, which does not say how each line was acquired. Use the scanner's raw file, or "
                    + "correct its ghost first and save plain k-space."
            );

        var protocol = file.Tree.Datasets.ContainsKey(Header)
            ? IsmrmrdHeader.Parse(file.Tree.ReadText(Header), context)
            : null;
        var encoding = protocol?.Main;

        // Some files in this layout were packed by others, with the lines first.
        var hasLinesFirst =
            encoding is { Encoded.X: var samples } && array.Shape[^1] == samples && array.Shape[^2] < samples;
        var outer = array.Shape.Length switch
        {
            3 => "slice",
            4 => "slice,coil",
            _ => "average,slice,coil",
        };
        var names = context.Options.Axes ?? outer + (hasLinesFirst ? ",phase,read" : ",read,phase");
        if (hasLinesFirst && context.Options.Axes is null)
            context.Assume($"The axes of {array.ShapeText} are {names}, by its header's matrix; --axes changes that.");
        if (!IsMarked(file) && context.Options.Axes is null)
            context.Assume($"The axes of {array.ShapeText} are {names}, as in fastMRI's files; --axes changes that.");
        var scan = ArrayScan.Open(AxisMap.Parse(array, names), context);
        if (scan.Axes!.Length(AxisMap.Partition) > 1)
            return scan;

        // The prostate set's images are interpolated and turned over, so they are no reference for ours.
        var isProstate = array.Shape.Length == 5;
        var reference =
            isProstate ? null
            : file.Find("reconstruction_rss") is { } rss && array.Shape.Length == 4 ? rss
            : file.Find("reconstruction_esc");
        var crop = CropOf(scan.Grid, reference, encoding);
        if (crop.Shape != scan.Grid)
            context.Step($"The image is cropped to {crop.Shape}.");

        var layout = VolumeLayout.Of(crop.Shape, scan.Source.Layout.Axes, Locate(scan.Grid, encoding));
        return scan with
        {
            Source = new SliceSource(layout, index => scan.Source.Read(index) with { Output = crop }),
            Mask = file.Find("mask"),
            Calibration = file.Find(ReferenceScan),
            Reference = reference,
            Acquisition = protocol?.Acquisition,
        };
    }

    private static bool IsMarked(Hdf5File file) =>
        file.Tree.Datasets.Keys.Any(name => name is Header or "reconstruction_rss" or "reconstruction_esc");

    private static Crop CropOf(Shape grid, StoredArray? reference, ScanEncoding? encoding)
    {
        var wanted =
            reference?.Shape is [_, var rows, var columns] ? new Shape((int)rows, (int)columns)
            : encoding is null ? grid
            : new Shape(encoding.Recon.X, encoding.Recon.Y);
        var shown = new Shape(Math.Clamp(wanted.Rows, 1, grid.Rows), Math.Clamp(wanted.Columns, 1, grid.Columns));
        return new Crop((grid.Rows - shown.Rows) / 2, (grid.Columns - shown.Columns) / 2, shown);
    }

    private static Geometry? Locate(Shape grid, ScanEncoding? encoding) =>
        encoding is { Encoded: { HasFieldOfView: true } encoded }
            ? Geometry.Of(
                default,
                new(encoded.FieldX / grid.Rows, 0, 0),
                new(0, encoded.FieldY / encoded.Y, 0),
                new(0, 0, encoding.SliceThickness),
                oriented: false
            )
            : null;
}
