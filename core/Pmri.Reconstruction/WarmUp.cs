using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction;

/// <summary>
/// The kernels are compiled for this processor when they are first used. A tiny reconstruction gets that done on
/// another core, while the command line is parsed and the scan read.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class WarmUp
{
    private const int Coils = 5;

    /// <summary>Its sides have the factors of the usual matrices.</summary>
    private static readonly Shape Grid = new(256, 40);

    /// <summary>Its padded sides have the factors 2, 3 and 5.</summary>
    private static readonly Shape Spokes = new(30, 32);

    /// <summary>Returns at once.</summary>
    /// <param name="isCartesian">Which kernels will probably be needed.</param>
    public static void Begin(bool isCartesian)
    {
        if (Environment.ProcessorCount > 1)
            new Thread(() => Run(isCartesian)) { IsBackground = true, Name = "pmri warm-up" }.Start();
    }

    private static void Run(bool isCartesian)
    {
        var slice = isCartesian ? KSpaceSlice.FromGrid(Samples(Grid), Coils, Grid.Rows, Grid.Columns) : Radial();
        using var reconstructor = new SliceReconstructor(slice);
        reconstructor.Reconstruct(
            new ReconstructionSettings(new Dictionary<string, string> { [Parameters.MaxIterations.Name] = "2" })
        );
    }

    private static KSpaceSlice Radial()
    {
        var (count, length) = Spokes;
        var places = new Complex32[Spokes.Pixels];
        for (var i = 0; i < places.Length; i++)
            places[i] = Complex32.FromTurns(0.5 * (i / length) / count) * ((float)(i % length) / length - 0.5f);
        var sampling = new TrajectorySampling(Spokes, places, null, new int[places.Length]);
        return new(Coils, sampling, Samples(Spokes));
    }

    private static Complex32[] Samples(Shape each)
    {
        var samples = new Complex32[Coils * each.Pixels];
        for (var i = 0; i < samples.Length; i++)
            samples[i] = new(1 + i % 7, i % 11);
        return samples;
    }
}
