using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Terms;

/// <summary>Learns from random images what the solver must know of an operator that it has never seen.</summary>
internal static class OperatorProbe
{
    private const int PowerSteps = 20;

    /// <summary>Power iteration approaches the norm from below.</summary>
    private const float Margin = 1.1f;

    /// <summary>A bound on <c>‖K‖²</c>.</summary>
    /// <exception cref="InvalidInputException">
    /// The adjoint is wrong, which would otherwise give a wrong image in silence.
    /// </exception>
    public static float SquaredNorm(LinearOperator map, ImageStack like, CancellationToken cancellation)
    {
        CheckAdjoint(map, like);
        using var images = Noise(like.Count, like.Shape, seed: 3);
        using var values = new ImageStack(map.Outputs(like.Count), like.Shape);
        var length = Length(images);
        for (var step = 0; step < PowerSteps && length > 0; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            images.Scale(1 / length);
            values.Span.Clear();
            map.Apply(images, values);
            images.Span.Clear();
            map.Adjoint(values, images);
            length = Length(images);
        }

        return length > 0 ? Margin * length : 1;
    }

    private static void CheckAdjoint(LinearOperator map, ImageStack like)
    {
        using var x = Noise(like.Count, like.Shape, seed: 1);
        using var y = Noise(map.Outputs(like.Count), like.Shape, seed: 2);
        using var forward = new ImageStack(y.Count, y.Shape);
        using var back = new ImageStack(x.Count, x.Shape);
        map.Apply(x, forward);
        map.Adjoint(y, back);

        // Each product is a sum of independent terms, so its size is that of the mapped vector.
        var gap = Math.Abs(Reals.Dot(forward.Span, y.Span) - Reals.Dot(x.Span, back.Span));
        if (!(gap <= 1e-3 * (Length(forward) + Length(back))))
            throw new InvalidInputException($"{map.GetType().Name}.Adjoint is not the adjoint of its Apply.");
    }

    private static float Length(ImageStack stack) => (float)Math.Sqrt(Reals.Dot(stack.Span, stack.Span));

    private static ImageStack Noise(int count, Shape shape, int seed)
    {
        var random = new SeededRandom(seed);
        var stack = new ImageStack(count, shape);
        var pixels = new Complex32[shape.Pixels];
        for (var image = 0; image < count; image++)
        {
            for (var i = 0; i < pixels.Length; i++)
                pixels[i] = random.NextGaussian();
            stack.Load(image, pixels);
        }

        return stack;
    }
}
