using Pmri.Reconstruction.Algebra;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Transforms;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.Methods;

/// <summary>
/// IRGN-TGV (Knoll et al. 2012, after Uecker et al. 2008): Gauss–Newton steps on <c>A(c_i u) = g_i</c>, with a Sobolev
/// norm on the sensitivities and total generalised variation on the image, both weights falling step by step.
/// Each linearised problem is solved by ADMM. The problem is not convex: the result depends on the start.
/// </summary>
internal sealed class IrgnTgvMethod()
    : Method(
        "irgn-tgv",
        "IRGN-TGV: image and sensitivities by regularised Gauss-Newton steps.",
        Coils,
        NewtonSteps,
        Beta,
        Sobolev,
        Init,
        KeepSamples
    )
{
    private static readonly Parameter NewtonSteps = new(
        "newtonSteps",
        Stage.CoilImages,
        "10",
        "Gauss-Newton steps; each cuts the regularisation to a third."
    )
    {
        Range = (1, 30),
        IsWhole = true,
    };
    private static readonly Parameter Beta = new(
        "beta",
        Stage.CoilImages,
        "0.0007",
        "Final weight of total generalised variation; 0 gives plain nonlinear inversion."
    )
    {
        Range = (0, 100),
    };
    private static readonly Parameter Sobolev = new(
        "sobolev",
        Stage.CoilImages,
        "60",
        "Smoothness of the sensitivities: a in the weight (1 + a k²)^16, k in cycles a pixel."
    )
    {
        Range = (1, 1e5),
    };

    public override string? Refusal(KSpaceSlice slice) => RefusalWithoutCentre(slice, 1);

    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        var coils = problem.Slice.Coils;
        var shape = problem.Slice.Shape;

        // The method's customary scale, a norm of 100 at 256×256, suits its start of u = 1.
        var scale = (float)(
            100 / 256.0 * Math.Sqrt(shape.Pixels / Reals.Dot(problem.Adjoint.Span, problem.Adjoint.Span))
        );
        using var model = new Linearisation(problem, settings.Real(Sobolev));
        using var denoiser = new TgvDenoiser(shape);

        // The unknowns are the sensitivities' weighted spectra, then the image.
        using ImageStack unknowns = new(coils + 1, shape);
        using ImageStack data = new(coils + 1, shape);
        using ImageStack smooth = new(1, shape);
        using ImageStack dual = new(1, shape);
        Start(problem, settings.Word(Init), unknowns[coils]);
        unknowns[coils].CopyTo(smooth[0]);
        var beta = settings.Real(Beta);
        for (var step = 0; step < settings.Whole(NewtonSteps); step++)
        {
            var alpha = Math.Max(MathF.Pow(3, -step), 1e-7f);
            var rho = Math.Max(alpha, 20 * beta);
            model.MoveTo(unknowns, scale, data);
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
                    cancellation
                );
                if (beta == 0)
                    continue;
                Pixelwise.AddScaled(1, unknowns[coils], dual[0]);
                denoiser.Denoise(dual[0], Math.Max(beta, 0.05f * alpha) / rho, smooth[0]);
                Pixelwise.AddScaled(-1, smooth[0], dual[0]);
            }
        }

        var images = model.CoilImages(unknowns);
        Reals.Scale(1 / scale, images.Span);
        return new CoilSolution(
            images,
            new SolverReport(
                settings.Whole(NewtonSteps),
                problem.Encoding.Misfit(images, problem.Slice).Error / 2,
                true
            )
        );
    }

    /// <summary>The method's own start, a uniform image, stands in for the default <c>init</c>.</summary>
    private static void Start(SliceProblem problem, string init, ImageView image)
    {
        using var start = problem.Start(init);
        start[0].CopyTo(image);
        if (init != "zero-filled")
            return;
        image.Clear();
        for (var row = 0; row < image.Shape.Rows; row++)
            image.ReSpan.Slice(row * image.Stride, image.Shape.Columns).Fill(1);
    }

    /// <summary>The derivative <c>J(δĉ, δu)_i = u · Wδĉ_i + c_i · δu</c> at the current estimate.</summary>
    private sealed class Linearisation : IDisposable
    {
        private readonly SliceProblem problem;
        private readonly Fft2D fft;
        private readonly ImageStack point;
        private readonly ImageStack scratch;
        private readonly int coils;

        public Linearisation(SliceProblem problem, float sobolev)
        {
            this.problem = problem;
            coils = problem.Slice.Coils;
            var shape = problem.Slice.Shape;
            fft = new Fft2D(shape);
            point = new ImageStack(coils + 1, shape);
            scratch = new ImageStack(3, shape);
            var weights = Weights;
            for (var row = 0; row < shape.Rows; row++)
            {
                for (var column = 0; column < shape.Columns; column++)
                {
                    var cycles = new Complex32(
                        (float)Math.Min(row, shape.Rows - row) / shape.Rows,
                        (float)Math.Min(column, shape.Columns - column) / shape.Columns
                    );
                    var weight = Math.Pow(1 + sobolev * cycles.SquaredMagnitude, -16);
                    // Weights this small would only breed denormals.
                    weights[row, column] = new(weight < 1e-7 ? 0 : (float)(weight / Math.Sqrt(shape.Pixels)), 0);
                }
            }
        }

        private ImageView Weights => scratch[2];

        /// <summary>
        /// Linearises at <paramref name="unknowns"/>, and gives <c>JᴴAᴴ(g + A(cu))</c>: the data term's pull on the
        /// next estimate.
        /// </summary>
        public void MoveTo(ImageStack unknowns, float dataScale, ImageStack pull)
        {
            unknowns[coils].CopyTo(point[coils]);
            pull.Span.Clear();
            for (var coil = 0; coil < coils; coil++)
            {
                Sensitivity(unknowns[coil], point[coil]);
                Pixelwise.Multiply(point[coil], point[coils], scratch[0]);
                problem.Encoding.Normal(scratch[0], scratch[0]);
                Pixelwise.AddScaled(dataScale, problem.Adjoint[coil], scratch[0]);
                AddAdjoint(coil, scratch[0], pull);
            }
        }

        /// <summary>
        /// <c>JᴴAᴴAJ</c>, plus <paramref name="alpha"/> on the sensitivities and <paramref name="rho"/> on the image.
        /// </summary>
        public void Normal(ImageStack x, float alpha, float rho, ImageStack result)
        {
            Pixelwise.Combine(rho, x[coils], 0, result[coils]);
            for (var coil = 0; coil < coils; coil++)
            {
                Pixelwise.Combine(alpha, x[coil], 0, result[coil]);
                Sensitivity(x[coil], scratch[0]);
                Pixelwise.Multiply(point[coils], scratch[0], scratch[0]);
                Pixelwise.Multiply(point[coil], x[coils], scratch[0], accumulate: true);
                problem.Encoding.Normal(scratch[0], scratch[0]);
                AddAdjoint(coil, scratch[0], result);
            }
        }

        public ImageStack CoilImages(ImageStack unknowns)
        {
            var images = new ImageStack(coils, unknowns.Shape);
            for (var coil = 0; coil < coils; coil++)
            {
                Sensitivity(unknowns[coil], images[coil]);
                Pixelwise.Multiply(images[coil], unknowns[coils], images[coil]);
            }

            return images;
        }

        public void Dispose()
        {
            fft.Dispose();
            point.Dispose();
            scratch.Dispose();
        }

        private void Sensitivity(ImageView spectrum, ImageView map)
        {
            Pixelwise.Multiply(Weights, spectrum, map);
            fft.Inverse(map);
        }

        private void AddAdjoint(int coil, ImageView coilImage, ImageStack result)
        {
            Pixelwise.MultiplyConjugate(point[coil], coilImage, result[coils], accumulate: true);
            Pixelwise.MultiplyConjugate(point[coils], coilImage, scratch[1]);
            fft.Forward(scratch[1]);
            Pixelwise.Multiply(Weights, scratch[1], result[coil], accumulate: true);
        }
    }
}
