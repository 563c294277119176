using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Patches;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// Scores coil images on the samples that were withheld. Only that part of the error counts which changes the image:
/// along the coils' direction at each pixel, and in phase with it. The rest is mostly the samples' own noise.
/// </summary>
internal sealed class WithheldScore : IDisposable
{
    /// <summary>
    /// The error is also summed over this many interleaved bands of rows. How they differ tells its chance part.
    /// </summary>
    private const int Folds = 8;

    private const int BandRows = 2;

    private readonly Encoding encoding;
    private readonly ImageStack adjoint;
    private readonly CoilDirection direction;
    private readonly double energy;

    /// <param name="withheld">The samples.</param>
    /// <param name="problem">The others. The direction comes from them, so it is the same for every point.</param>
    public WithheldScore(KSpaceSlice withheld, SliceProblem problem)
    {
        encoding = Encoding.Of(withheld.Sampling);
        adjoint = encoding.Adjoint(withheld);
        direction = new CoilDirection(problem.Adjoint, smoothing: 2);
        energy = InPhase(adjoint).Sum();
    }

    public (Misfit Total, float[] Folds) Of(ImageStack images)
    {
        using var error = images.Clone();
        encoding.ApplyNormal(error);
        error.AddScaled(-1, adjoint);
        var folds = InPhase(error);
        return (new(folds.Sum(), energy), Array.ConvertAll(folds, fold => (float)fold));
    }

    public void Dispose()
    {
        encoding.Dispose();
        adjoint.Dispose();
        direction.Dispose();
    }

    private double[] InPhase(ImageStack images)
    {
        using var combined = new ImageStack(1, images.Shape);
        direction.Combine(images, combined[0]);
        var folds = new double[Folds];
        for (var row = 0; row < images.Shape.Rows; row++)
            folds[row / BandRows % Folds] += Reals.Dot(combined.Rows(0, row, 1), combined.Rows(0, row, 1));
        return folds;
    }
}
