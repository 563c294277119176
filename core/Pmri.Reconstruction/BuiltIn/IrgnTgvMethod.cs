using Pmri.Numerics.Algebra;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// IRGN-TGV (Knoll et al. 2012, after Uecker et al. 2008): Gauss–Newton steps on <c>A(c_i u) = g_i</c>, with a Sobolev
/// norm on the sensitivities and total generalised variation on the image, both weights falling step by step.
/// Each linearised problem is solved by ADMM. The problem is not convex: the result depends on the start.
/// </summary>
internal sealed class IrgnTgvMethod()
    : Method(
        "irgn-tgv",
        "IRGN-TGV: image and sensitivities by regularised Gauss-Newton steps.",
        NewtonSteps,
        Beta,
        Sobolev,
        Init,
        KeepSamples
    )
{
    private static readonly Parameter<int> NewtonSteps = Parameter.Whole(
        "newtonSteps",
        10,
        min: 1,
        max: 30,
        "Gauss-Newton steps; each cuts the regularisation to a third."
    );

    private static readonly Parameter<double> Beta = Parameter.Number(
        "beta",
        0.0007,
        min: 0,
        max: 100,
        "Final weight of total generalised variation; 0 gives plain nonlinear inversion."
    );

    private static readonly Parameter<double> Sobolev = Parameter.Number(
        "sobolev",
        60,
        min: 1,
        max: 1e5,
        "Smoothness of the sensitivities: a in the weight (1 + a k²)^16, k in cycles a pixel."
    );

    public override IReadOnlyList<Parameter[]> TuningMoves =>
        [
            [Beta],
            [Sobolev],
        ];

    public override string? Refusal(KSpaceSlice slice) => RefusalWithoutCentre(slice, 1);

    public override long EstimateBytes(SliceSize size) => size.Images(9 * size.Coils + 20);

    internal override string MisfitAdvice(KSpaceSlice slice, ParameterValues values) => AdviceOfOneSet;

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        // A reference scan is solved first. Its sensitivities are where the image's start, and what they are held to.
        using var sensitivities = new ImageStack(problem.Slice.Coils, problem.Slice.Shape);
        if (problem.Slice.Calibration is { } separate)
        {
            using var reference = new SliceProblem(separate);
            Solve(reference, values, sensitivities, residuals: [], cancellationToken).Dispose();
        }

        List<float> residuals = [];
        var images = Solve(problem, values, sensitivities, residuals, cancellationToken);
        return new CoilSolution(
            images,
            new SolverReport(values.Get(NewtonSteps), problem.Encoding.Misfit(images, problem.Slice).Error / 2, true)
        )
        {
            Residuals = residuals,
        };
    }

    /// <summary>
    /// Finds the coil images. The sensitivities' spectra hold the prior, and are replaced by the estimate.
    /// </summary>
    private static ImageStack Solve(
        SliceProblem problem,
        ParameterValues values,
        ImageStack spectra,
        List<float> residuals,
        CancellationToken cancellationToken
    )
    {
        var coils = problem.Slice.Coils;
        var shape = problem.Slice.Shape;

        // The method's customary scale, a norm of 100 at 256×256, suits its start of u = 1.
        var scale = (float)(
            100 / 256.0 * Math.Sqrt(shape.Pixels / Reals.Dot(problem.Adjoint.Span, problem.Adjoint.Span))
        );
        using var model = new Linearisation(problem, (float)values.Get(Sobolev));
        using var denoiser = new TgvDenoiser(shape);

        // The unknowns are the sensitivities' weighted spectra, then the image.
        using ImageStack unknowns = new(coils + 1, shape);
        using ImageStack data = new(coils + 1, shape);
        using ImageStack smooth = new(1, shape);
        using ImageStack dual = new(1, shape);
        Start(problem, values.Get(Init), unknowns[coils]);
        unknowns[coils].CopyTo(smooth[0]);
        spectra.Span.CopyTo(unknowns.Span);
        var beta = (float)values.Get(Beta);
        for (var step = 0; step < values.Get(NewtonSteps); step++)
        {
            var alpha = Math.Max(MathF.Pow(3, -step), 1e-7f);
            var rho = Math.Max(alpha, 20 * beta);
            model.MoveTo(unknowns, scale, data);
            Reals.AddScaled(alpha, spectra.Span, data.Span[..spectra.Span.Length]);
            for (var round = 0; round < (beta > 0 ? 3 : 1); round++)
            {
                using var rhs = data.Clone();
                Pixelwise.AddScaled(rho, smooth[0], rhs[coils]);
                Pixelwise.AddScaled(-rho, dual[0], rhs[coils]);
                ConjugateGradient.Solve(
                    (x, result) => model.Normal(x, alpha, rho, result),
                    rhs,
                    unknowns,
                    beta > 0 ? 10 : 50,
                    0.05,
                    cancellationToken
                );
                if (beta == 0)
                    continue;
                Pixelwise.AddScaled(1, unknowns[coils], dual[0]);
                denoiser.Denoise(dual[0], Math.Max(beta, 0.05f * alpha) / rho, smooth[0]);
                Pixelwise.AddScaled(-1, smooth[0], dual[0]);
            }

            using var estimate = CoilImages();
            residuals.Add((float)Math.Sqrt(problem.Encoding.Misfit(estimate, problem.Slice).Share));
        }

        unknowns.Span[..spectra.Span.Length].CopyTo(spectra.Span);
        return CoilImages();

        ImageStack CoilImages()
        {
            var images = model.CoilImages(unknowns);
            Reals.Scale(1 / scale, images.Span);
            return images;
        }
    }

    /// <summary>The method's own start, a uniform image, stands in for the default <c>init</c>.</summary>
    private static void Start(SliceProblem problem, StartingImage init, ImageView image)
    {
        using var start = problem.Start(init);
        start[0].CopyTo(image);
        if (init != StartingImage.ZeroFilled)
            return;
        image.Clear();

        // Known sensitivities need no image to start from, and a uniform one would leave a haze where no coil sees.
        if (problem.Slice.Calibration is not null)
            return;

        for (var row = 0; row < image.Shape.Rows; row++)
            image.ReSpan.Slice(row * image.Stride, image.Shape.Columns).Fill(1);
    }
}
