using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Settings;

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

    /// <summary>Returns at once.</summary>
    public static void Begin()
    {
        if (Environment.ProcessorCount > 1)
            new Thread(Run) { IsBackground = true, Name = "pmri warm-up" }.Start();
    }

    private static void Run()
    {
        var samples = new Complex32[Coils * Grid.Pixels];
        for (var i = 0; i < samples.Length; i++)
            samples[i] = new(1 + i % 7, i % 11);

        using var reconstructor = new SliceReconstructor(KSpaceSlice.FromGrid(samples, Coils, Grid.Rows, Grid.Columns));
        reconstructor.Reconstruct(
            new ReconstructionSettings(new Dictionary<string, string> { [Parameters.MaxIterations.Name] = "2" })
        );
    }
}
