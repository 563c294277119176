using Pmri.Numerics.Algebra;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using Pmri.Reconstruction.Terms;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// l1-SPIRiT (Lustig and Pauly 2010): <c>min ½‖Az − g‖² + (κ/2)‖(G − I) z‖² + γ1 ‖Wz‖₂,₁</c>, where <c>G</c> predicts
/// each sample from its neighbours in all coils. <c>G</c> acts pixel by pixel on images, so step 1's solver serves.
/// </summary>
internal sealed class SpiritMethod()
    : Method(
        "spirit",
        "l1-SPIRiT: self-consistent k-space with jointly sparse wavelets.",
        Window.WithDefault("5"),
        GrappaMethod.Tikhonov.WithDefault("0.005"),
        Gamma1.WithDefault("0.001"),
        Kappa.WithDefault("1"),
        Wavelet.WithDefault("daubechies"),
        Levels,
        Tolerance,
        MaxIterations,
        Init,
        KeepSamples
    )
{
    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Gamma1],
            [Gamma1, Kappa],
        ];

    public override string? Refusal(KSpaceSlice slice) => RefusalWithoutCentre(slice, 5);

    public override long EstimateBytes(SliceSize size) =>
        size.Images(CoilImageProblem.ImagesHeld(size.Coils, size.IsCartesian) + size.Coils);

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var form = problem.Shared((Name, values.Key(Stage.Calibration)), () =>
            Calibrate(problem.Centre(cancellationToken)!, problem.Slice.Shape, values, cancellationToken)
        );
        Term[] terms =
        [
            new CoilConsistency(values.Get(Kappa), form),
            new WaveletSparsity(values.Get(Gamma1), values.Get(Wavelet), values.Get(Levels), joint: true),
        ];
        return problem.Minimise(terms, values, cancellationToken);
    }

    private static TrigonometricForm Calibrate(
        CalibrationBlock centre,
        Shape image,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var window = Math.Min(values.Get(Window), (Math.Min(centre.Shape.Rows, centre.Shape.Columns) + 1) / 2);
        var offsets = Enumerable
            .Range(0, window * window)
            .Select(tap => (Row: tap / window, Column: tap % window))
            .ToArray();
        var channels = 2 * centre.Coils;
        using var neighbourhoods = centre.Neighbourhoods(offsets);
        using var gram = neighbourhoods.Gram();
        ComplexGram.AddQuarterTurn(gram, 1);
        gram.AddToDiagonal((float)(values.Get(GrappaMethod.Tikhonov) * gram.Trace() / gram.Rows));
        using var inverse = PositiveDefinite.Invert(gram, cancellationToken);

        // A row of the inverse, over its diagonal, is a sample minus its best prediction from all the others.
        using var residuals = new Matrix(channels, gram.Columns);
        for (int channel = 0, middle = window / 2 * (window + 1) * channels; channel < channels; channel++)
        {
            Reals.AddScaled(
                1 / inverse[middle + channel, middle + channel],
                inverse.Row(middle + channel),
                residuals.Row(channel)
            );
        }
        using var energy = residuals.Gram();

        var form = new TrigonometricForm(image, channels, new Shape(window - 1, window - 1));
        float[] cosine = new float[channels * (channels + 1) / 2];
        float[] sine = new float[cosine.Length];
        for (var a = 0; a < offsets.Length; a++)
        {
            for (var b = 0; b < offsets.Length; b++)
            {
                for (int i = 0, entry = 0; i < channels; i++)
                {
                    for (var j = 0; j <= i; j++, entry++)
                    {
                        cosine[entry] = energy[a * channels + i, b * channels + j];
                        sine[entry] = energy[a * channels + (i ^ 1), b * channels + j] * (i % 2 == 0 ? -1 : 1);
                    }
                }

                form.AddCosine(offsets[a].Row - offsets[b].Row, offsets[a].Column - offsets[b].Column, cosine);
                form.AddSine(offsets[a].Row - offsets[b].Row, offsets[a].Column - offsets[b].Column, sine);
            }
        }

        return form;
    }
}
