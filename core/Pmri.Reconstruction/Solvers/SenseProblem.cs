using Pmri.Numerics.Scalars;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Solvers;

/// <summary>
/// <c>min ½‖A S x − g‖² + λ‖W x‖₁</c> over one image <c>x</c> for each set of maps <c>S</c>, by FISTA.
/// </summary>
/// <remarks>The wavelets' grid moves by a seeded shift in each step, which hides its blocks.</remarks>
internal sealed class SenseProblem(SliceProblem problem, ImageStack maps) : IDisposable
{
    /// <summary>The coarsest wavelet band keeps at least this many pixels a side.</summary>
    private const int CoarsestSide = 8;

    private readonly int coils = problem.Slice.Coils;
    private readonly int sets = maps.Count / problem.Slice.Coils;
    private readonly Shape shape = maps.Shape;
    private readonly ImageStack scratch = new(1, maps.Shape);

    /// <summary>How far each step moved the images, as a share of their norm.</summary>
    public List<float> Residuals { get; } = [];

    public static int LevelsOf(Shape shape) =>
        int.Log2(Math.Max(1, Math.Min(shape.Rows, shape.Columns) / CoarsestSide));

    /// <returns>The coil images <c>S x</c>.</returns>
    public ImageStack Solve(
        float lambda,
        WaveletFamily family,
        int steps,
        CancellationToken cancellation,
        out double objective
    )
    {
        using var wavelet = new Wavelet(shape, family, LevelsOf(shape));
        using ImageStack images = new(sets, shape),
            ahead = new(sets, shape),
            gradient = new(sets, shape),
            data = new(sets, shape);
        for (var coil = 0; coil < coils; coil++)
            AddCombined(coil, problem.Adjoint[coil], data);
        var step = 0.95f / LargestEigenvalue(cancellation);
        var weight = problem.Encoding.MeanWeight * lambda;
        var random = new SeededRandom(0);
        double momentum = 1;
        double sparsity = 0;
        for (var done = 0; done < steps; done++)
        {
            Normal(ahead, gradient, cancellation);
            ahead.AddScaled(-step, gradient);
            ahead.AddScaled(step, data);
            sparsity = Shrink(ahead, step * weight, wavelet, random, measures: done == steps - 1);

            // The shrunk point becomes the estimate, and the next gradient is taken beyond it.
            var next = (1 + Math.Sqrt(1 + 4 * momentum * momentum)) / 2;
            var lead = (float)((momentum - 1) / next);
            momentum = next;
            ahead.Span.CopyTo(gradient.Span);
            Reals.Combine(-lead, images.Span, 1 + lead, ahead.Span);
            Reals.AddScaled(-1, gradient.Span, images.Span);
            Residuals.Add(
                (float)Math.Sqrt(Reals.Dot(images.Span, images.Span) / Reals.Dot(gradient.Span, gradient.Span))
            );
            gradient.Span.CopyTo(images.Span);
        }

        var coilImages = new ImageStack(coils, shape);
        for (var coil = 0; coil < coils; coil++)
            CoilImage(coil, images, coilImages[coil]);
        objective =
            problem.Encoding.Misfit(coilImages, problem.Slice).Error / 2 / problem.Encoding.MeanWeight
            + lambda * sparsity;
        return coilImages;
    }

    public void Dispose() => scratch.Dispose();

    private void CoilImage(int coil, ImageStack images, ImageView result)
    {
        for (var set = 0; set < sets; set++)
            Pixelwise.Multiply(maps[set * coils + coil], images[set], result, accumulate: set > 0);
    }

    private void AddCombined(int coil, ImageView coilImage, ImageStack images)
    {
        for (var set = 0; set < sets; set++)
            Pixelwise.MultiplyConjugate(maps[set * coils + coil], coilImage, images[set], accumulate: true);
    }

    private void Normal(ImageStack images, ImageStack result, CancellationToken cancellation)
    {
        result.Span.Clear();
        for (var coil = 0; coil < coils; coil++)
        {
            cancellation.ThrowIfCancellationRequested();
            CoilImage(coil, images, scratch[0]);
            problem.Encoding.Normal(scratch[0], scratch[0]);
            AddCombined(coil, scratch[0], result);
        }
    }

    /// <summary>One for unit maps and Cartesian samples; otherwise by the power method, with a margin.</summary>
    private float LargestEigenvalue(CancellationToken cancellation)
    {
        if (problem.Encoding.IsOrthonormal && problem.Slice.Maps is null or { Sets: 1 })
            return 1;
        using ImageStack vector = new(sets, shape),
            product = new(sets, shape);
        var random = new SeededRandom(1);
        for (var set = 0; set < sets; set++)
            product.Load(set, [.. Enumerable.Range(0, shape.Pixels).Select(_ => random.NextGaussian())]);
        for (var iteration = 0; iteration < 20; iteration++)
        {
            Reals.Combine(1 / Length(), product.Span, 0, vector.Span);
            Normal(vector, product, cancellation);
        }

        return 1.05f * Length();

        float Length() => (float)Math.Sqrt(Reals.Dot(product.Span, product.Span)) + 1e-12f;
    }

    /// <returns>The sum of the coefficients that are left, if it <paramref name="measures"/>.</returns>
    private double Shrink(ImageStack images, float threshold, Wavelet wavelet, SeededRandom random, bool measures)
    {
        var down = (int)(random.NextDouble() * shape.Rows);
        var right = (int)(random.NextDouble() * shape.Columns);
        double sum = 0;
        for (var set = 0; set < sets; set++)
        {
            Roll(images, set, scratch, 0, down, right);
            wavelet.Forward(scratch[0]);
            scratch.Shrink(threshold);
            sum += measures ? scratch.SumOfLengths() : 0;
            wavelet.Inverse(scratch[0]);
            Roll(scratch, 0, images, set, shape.Rows - down, shape.Columns - right);
        }

        return sum;
    }

    private void Roll(ImageStack source, int from, ImageStack target, int to, int down, int right)
    {
        for (var line = 0; line < 2 * shape.Rows; line++)
        {
            var (part, row) = Math.DivRem(line, shape.Rows);
            var values = source.Rows(2 * from + part, row, 1)[..shape.Columns];
            var rolled = target.Rows(2 * to + part, (row + down) % shape.Rows, 1);
            values[..^right].CopyTo(rolled[right..]);
            values[^right..].CopyTo(rolled);
        }
    }
}
