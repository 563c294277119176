using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Calibration;

/// <param name="Window">The side of the kernel.</param>
/// <param name="Threshold">Where the signal space ends, as a share of the largest eigenvalue.</param>
/// <param name="Crop">The eigenvalue under which a pixel's map is zero.</param>
/// <param name="Sets">How many eigenvectors a pixel gets.</param>
internal readonly record struct EspiritParameters(int Window, double Threshold, float Crop, int Sets)
{
    /// <summary>The least eigenvalue of the second set's maps, where that is above <see cref="Crop"/>.</summary>
    public float SecondCrop { get; init; }

    public float[] Crops => [Crop, .. Enumerable.Repeat(Math.Max(Crop, SecondCrop), Sets - 1)];
}

/// <summary>
/// ESPIRiT (Uecker et al. 2014): the projector on the calibration windows' signal space is a small matrix at each
/// pixel, and the sensitivities are its eigenvectors of eigenvalue one.
/// </summary>
internal static class Espirit
{
    /// <returns>The maps of each set, one after another.</returns>
    public static ImageStack Maps(
        CalibrationBlock block,
        Shape image,
        EspiritParameters parameters,
        CancellationToken cancellation
    )
    {
        using var form = SignalForm(block, image, parameters, cancellation);
        return PixelEigenvectors.Leading(form, image, block.Peak(), parameters.Crops, cancellation);
    }

    private static TrigonometricForm SignalForm(
        CalibrationBlock block,
        Shape image,
        EspiritParameters parameters,
        CancellationToken cancellation
    )
    {
        var window = new Shape(
            Math.Min(parameters.Window, (block.Shape.Rows + 1) / 2),
            Math.Min(parameters.Window, (block.Shape.Columns + 1) / 2)
        );
        using var gram = NullSpaceCalibration.WindowGram(block, window, equalisation: 0, out _, cancellation);
        ComplexGram.AddQuarterTurn(gram, 1);
        using var eigen = new SymmetricEigen(gram.Rows);
        for (var i = 0; i < eigen.Input.Length; i++)
            eigen.Input[i] = gram[i / gram.Rows, i % gram.Rows];
        eigen.Solve(cancellation);
        var least = parameters.Threshold * eigen.Values.Max();
        for (var i = 0; i < gram.Rows; i++)
        {
            if (!(eigen.Values[i] > least))
                eigen.Vectors.Row(i).Clear();
        }

        using var projector = eigen.Vectors.Gram();
        return NullSpaceCalibration.ToImageDomain(projector, window, 2 * block.Coils, image);
    }
}
