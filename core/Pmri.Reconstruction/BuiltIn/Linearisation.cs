using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>IRGN's derivative <c>J(δĉ, δu)_i = u · Wδĉ_i + c_i · δu</c> at the current estimate.</summary>
internal sealed class Linearisation : IDisposable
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
                var weight = Math.Pow(1 + sobolev * cycles.SquaredMagnitude(), -16);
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
