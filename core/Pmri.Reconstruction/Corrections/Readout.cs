using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Corrections;

/// <summary>Work along the readout of a Cartesian slice whose acquired lines are all whole.</summary>
internal static class Readout
{
    public static bool IsWhole(KSpaceSlice slice) =>
        slice.Sampling is CartesianSampling grid
        && grid.Occupied().Columns.AsSpan().Count(true) * slice.Shape.Rows == grid.Count;

    /// <summary>The lines that a calibration can use.</summary>
    public static KSpaceSlice CentralLines(KSpaceSlice slice)
    {
        var sampling = slice.Sampling;
        var centre = slice.Shape.Columns / 2;
        return slice.Subset([
            .. Enumerable
                .Range(0, sampling.Count)
                .Where(i => Math.Abs(sampling.Readout(i) - centre) <= CartesianSampling.MaxHalfCentre),
        ]);
    }

    /// <summary>
    /// Sets the part of the image to show. Whole readouts are cut to it at once, which removes their oversampling
    /// and halves the work; a partial echo keeps its grid, and its image is cropped at the end.
    /// </summary>
    public static KSpaceSlice CropTo(KSpaceSlice slice, Crop crop)
    {
        if (
            crop.Shape.Rows == slice.Shape.Rows
            || !IsWhole(slice)
            || slice.Calibration is { } separate && !IsWhole(separate)
        )
        {
            return slice with { Output = crop };
        }
        var rows = slice.Shape.Rows;
        var kept = crop.Shape.Rows;
        var lines = slice.Sampling.Count / rows;
        Complex32[] hybrid = [.. slice.Samples];
        Fourier.AlongFirstAxis(hybrid, new Shape(rows, lines), inverse: true);
        var samples = new Complex32[slice.Coils * kept * lines];
        for (var coil = 0; coil < slice.Coils; coil++)
            hybrid.AsSpan((coil * rows + crop.Row) * lines, kept * lines).CopyTo(samples.AsSpan(coil * kept * lines));
        Fourier.AlongFirstAxis(samples, new Shape(kept, lines), inverse: false);
        var sampling = new CartesianSampling(slice.Shape with { Rows = kept }, slice.Grid.Positions[..(kept * lines)]);
        return slice.With(slice.Coils, sampling, samples) with
        {
            Output = crop with { Row = 0 },
            Calibration = slice.Calibration is null ? null : CropTo(slice.Calibration, crop),
        };
    }
}
