using Pmri.Formats.Arrays;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Scans;

namespace Pmri.Formats.FastMri;

/// <summary>
/// The fastMRI layout: <c>kspace</c> as (slice, coil, read, phase), with an optional mask, header and reference.
/// </summary>
internal sealed class FastMriScan(ArrayScan kspace, Crop crop, VolumeLayout layout) : ISliceSource
{
    public VolumeLayout Layout => layout;

    public static bool Matches(ScanContext context) =>
        context.File is Hdf5File
        && context.File.Find("kspace") is { IsComplex: true, FirstAxisFastest: false, Shape.Length: 3 or 4 }
        && context.Options is { Variable: null or "kspace", Axes: null, Trajectory: null, Domain: null };

    public static ISliceSource Open(ScanContext context)
    {
        var file = (Hdf5File)context.File;
        var array = context.File.Find("kspace")!;
        context.Format = "fastMRI";
        context.Options.RefuseArrayOptions("a Cartesian fastMRI file");
        if (array.Length == 0)
            throw new InvalidInputException("kspace holds no samples.");
        var axes = AxisMap.Parse(array, array.Shape.Length == 4 ? "slice,coil,read,phase" : "slice,read,phase");
        var mask = context.Options.Mask is { } named ? context.Find(named, "--mask") : file.Find("mask");
        var kspace = new ArrayScan(axes, holdsImages: false, mask);
        context.Found.Add($"{array}: Cartesian k-space with {axes}{(mask is null ? "" : ", and a mask")}.");

        var root = file.Groups[0].Group;
        var header = Hdf5File.Guard(() => root.LinkExists("ismrmrd_header"))
            ? IsmrmrdHeader.Parse(file.ReadText(root, "ismrmrd_header"))
            : null;
        var reference =
            file.Find("reconstruction_rss") is { } rss && array.Shape.Length == 4
                ? rss
                : file.Find("reconstruction_esc");
        var rows = kspace.Layout.Rows;
        var columns = kspace.Layout.Columns;
        var wanted =
            reference?.Shape is [_, var height, var width] ? new Shape((int)height, (int)width)
            : header is null ? new Shape(rows, columns)
            : new Shape(header.Recon.X, header.Recon.Y);
        var shown = new Shape(Math.Clamp(wanted.Rows, 1, rows), Math.Clamp(wanted.Columns, 1, columns));
        if (shown != new Shape(rows, columns))
            context.Steps.Add($"The image is cropped to {shown}.");
        var geometry = header is { Encoded.HasFieldOfView: true }
            ? Geometry.Of(
                default,
                new(header.Encoded.FieldX / rows, 0, 0),
                new(0, header.Encoded.FieldY / header.Encoded.Y, 0),
                new(0, 0, header.Encoded.FieldZ),
                oriented: false
            )
            : null;
        var scan = new FastMriScan(
            kspace,
            new Crop((rows - shown.Rows) / 2, (columns - shown.Columns) / 2, shown),
            VolumeLayout.Of(shown, kspace.Layout.Axes, geometry)
        );
        return
            context.Options.Reference is null
            && reference is not null
            && ReferencedSource.Reader(reference, scan.Layout) is not null
            ? new ReferencedSource(scan, reference, context)
            : scan;
    }

    public KSpaceSlice Read(int index) => Readout.CropTo(WithoutPadding(kspace.Read(index)), crop);

    /// <summary>A stored mask also marks lines in the zero padding at the edges, which were never acquired.</summary>
    private static KSpaceSlice WithoutPadding(KSpaceSlice slice)
    {
        var count = slice.Sampling.Count;
        var hasSignal = new bool[slice.Shape.Columns];
        for (var coil = 0; coil < slice.Coils; coil += Math.Max(1, slice.Coils - 1))
        {
            for (var i = 0; i < count; i++)
                hasSignal[slice.Sampling.Readout(i)] |= !slice.Samples[coil * count + i].IsZero();
        }

        var kept = Enumerable
            .Range(0, count)
            .Where(i =>
                hasSignal[slice.Sampling.Readout(i)]
                || Enumerable.Range(0, slice.Coils).Any(coil => !slice.Samples[coil * count + i].IsZero())
            )
            .ToArray();
        return kept.Length == count ? slice : slice.Subset(kept);
    }
}
