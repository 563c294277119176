using System.Diagnostics.CodeAnalysis;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Metrics;

namespace Pmri.Formats.Output;

/// <summary>
/// A first look at a slice: its k-space on a logarithmic scale, its sampling, and its zero-filled image.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class Preview
{
    /// <summary>The factor in energy from the peak of k-space down to black.</summary>
    private const double Decades = 7;

    /// <summary>Writes the three side by side as a PNG, on the slice's encoded grid.</summary>
    public static void Write(string path, KSpaceSlice slice, OutputGuard guard)
    {
        var shape = slice.Shape;
        var kspace = new float[shape.Pixels];

        var energies = slice.Energies();
        var peak = energies.DefaultIfEmpty().Max();
        for (var i = 0; i < energies.Length; i++)
        {
            var pixel = PixelOf(slice, i);
            if (energies[i] > 0)
                kspace[pixel] = Math.Max(kspace[pixel], (float)(1 + Math.Log10(energies[i] / peak) / Decades));
        }

        var image = ZeroFilled.Image(slice with { Output = new Crop(0, 0, shape) });
        var white = Png.White([image]);
        OutputFormats.WriteStrip(
            path,
            shape,
            [kspace, Sampling(slice), Array.ConvertAll(image, value => Math.Min(1, value / white))],
            guard
        );
    }

    /// <summary>One where a sample lies, on the slice's encoded grid.</summary>
    public static float[] Sampling(KSpaceSlice slice)
    {
        var marks = new float[slice.Shape.Pixels];
        for (var i = 0; i < slice.Sampling.Count; i++)
            marks[PixelOf(slice, i)] = 1;
        return marks;
    }

    private static int PixelOf(KSpaceSlice slice, int sample)
    {
        var frequency = slice.Sampling.Frequency(sample);
        return Place(frequency.Re, slice.Shape.Rows) * slice.Shape.Columns + Place(frequency.Im, slice.Shape.Columns);
    }

    private static int Place(float frequency, int length) =>
        Math.Clamp((int)MathF.Round(frequency * length) + length / 2, 0, length - 1);
}
