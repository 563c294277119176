using Pmri.Reconstruction.Transforms;

namespace Pmri.Formats.Scans;

/// <summary>Work along the readout of a Cartesian slice whose acquired lines are all whole.</summary>
internal static class Readout
{
    public static bool IsWhole(KSpaceSlice slice) =>
        slice.Sampling is CartesianSampling grid
        && grid.Occupied().Columns.AsSpan().Count(true) * slice.Shape.Rows == grid.Count;

    /// <summary>
    /// Transforms <c>[coil][row][line]</c> along its rows, centred and unitary, to image space or back.
    /// </summary>
    public static void Transform(Span<Complex32> values, int rows, int lines, bool toImage)
    {
        if (lines == 0)
            return;
        using var fft = new Fft2D(new Shape(rows, 1));
        using var stack = new ImageStack(1, new Shape(rows, lines));
        var axis = CentredFourier.Axis(rows);
        var image = stack[0];
        for (var block = values; !block.IsEmpty; block = block[(rows * lines)..])
        {
            for (var row = 0; row < rows; row++)
            {
                var (index, factor) = toImage
                    ? (axis[row].Index, axis[row].Phase.Conjugate)
                    : (row, new Complex32(1, 0));
                for (var line = 0; line < lines; line++)
                    image[index, line] = block[row * lines + line] * factor;
            }

            fft.ForwardColumns(toImage ? image.Swapped : image, toImage ? image.Swapped : image);
            for (var row = 0; row < rows; row++)
            {
                var (index, factor) = toImage ? (row, new Complex32(1, 0)) : axis[row];
                for (var line = 0; line < lines; line++)
                    block[row * lines + line] = image[index, line] * factor;
            }
        }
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
        Transform(slice.Samples, rows, lines, toImage: true);
        var samples = new Complex32[slice.Coils * kept * lines];
        for (var coil = 0; coil < slice.Coils; coil++)
            slice.Coil(coil).Slice(crop.Row * lines, kept * lines).CopyTo(samples.AsSpan(coil * kept * lines));
        Transform(samples, kept, lines, toImage: false);
        var sampling = new CartesianSampling(
            slice.Shape with
            {
                Rows = kept,
            },
            ((CartesianSampling)slice.Sampling).Positions[..(kept * lines)]
        );
        return slice.With(slice.Coils, sampling, samples) with
        {
            Output = crop with { Row = 0 },
            Calibration = slice.Calibration is null ? null : CropTo(slice.Calibration, crop),
        };
    }
}
