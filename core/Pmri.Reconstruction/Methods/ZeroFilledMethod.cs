namespace Pmri.Reconstruction.Methods;

internal sealed class ZeroFilledMethod()
    : Method(
        "zero-filled",
        "Root sum of squares of the inverse FFT, or of density-weighted gridding.",
        Settings.Parameters.Coils with
        {
            Default = "all",
        }
    )
{
    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    ) => new(problem.Adjoint.Clone(), SolverReport.Direct);

    /// <summary>
    /// The slice's zero-filled image in its own units and cropped for output; of a full scan, the reference.
    /// </summary>
    public static float[] Image(KSpaceSlice slice)
    {
        var peak = slice.Peak();
        if (peak == 0)
            return new float[slice.Output.Shape.Pixels];

        // A power of two is exact, and keeps squares of very large or small data in range.
        var unit = float.ScaleB(1, Math.Max(float.ILogB(peak), -120));
        using var encoding = slice.Sampling.CreateEncoding();
        using var images = new ImageStack(slice.Coils, slice.Shape);
        var scaled = new Complex32[slice.Sampling.Count];
        for (var coil = 0; coil < slice.Coils; coil++)
        {
            Reals.Combine(
                1 / unit,
                slice.Floats.Slice(2 * coil * scaled.Length, 2 * scaled.Length),
                0,
                System.Runtime.InteropServices.MemoryMarshal.Cast<Complex32, float>(scaled.AsSpan())
            );
            encoding.Adjoint(scaled, images[coil]);
        }

        var image = slice.Output.Apply(images.RootSumOfSquares(), slice.Shape);
        Reals.Scale(unit, image);
        return image;
    }
}
