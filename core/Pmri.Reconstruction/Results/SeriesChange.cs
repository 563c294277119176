using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Results;

/// <summary>
/// The error of what changes along a series. A method can lower its NMSE by freezing the motion, and this shows it.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class SeriesChange
{
    /// <summary>For each image: its difference from the series' mean, against that of the ground truth.</summary>
    public static Misfit[] Of(IReadOnlyList<float[]> images, IReadOnlyList<float[]> truths)
    {
        var mean = Mean(images);
        var trueMean = Mean(truths);
        return [.. images.Zip(truths, Compare)];

        Misfit Compare(float[] image, float[] truth)
        {
            double error = 0;
            double energy = 0;
            for (var i = 0; i < image.Length; i++)
            {
                var change = truth[i] - trueMean[i];
                var missed = image[i] - mean[i] - change;
                error += missed * missed;
                energy += change * change;
            }

            return new(error, energy);
        }
    }

    /// <summary>The row in which the series changes most.</summary>
    public static int LiveliestRow(IReadOnlyList<float[]> images, int columns)
    {
        var mean = Mean(images);
        var energies = new double[mean.Length / columns];
        foreach (var image in images)
        {
            for (var i = 0; i < image.Length; i++)
                energies[i / columns] += (image[i] - mean[i]) * (image[i] - mean[i]);
        }

        return Array.IndexOf(energies, energies.Max());
    }

    private static double[] Mean(IReadOnlyList<float[]> images)
    {
        var mean = new double[images[0].Length];
        foreach (var image in images)
        {
            for (var i = 0; i < mean.Length; i++)
                mean[i] += (double)image[i] / images.Count;
        }

        return mean;
    }
}
