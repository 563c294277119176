namespace Pmri.Numerics.Algebra;

internal static class ConjugateGradient
{
    /// <summary>
    /// Improves <paramref name="solution"/> of <c>apply(x) = rhs</c>, for a positive definite operator, until the
    /// residual has shrunk by <paramref name="reduction"/>.
    /// </summary>
    public static void Solve(
        Action<ImageStack, ImageStack> apply,
        ImageStack rhs,
        ImageStack solution,
        int maxSteps,
        double reduction,
        CancellationToken cancellation
    )
    {
        using ImageStack residual = rhs.Clone();
        using ImageStack product = new(rhs.Count, rhs.Shape);
        apply(solution, product);
        Reals.AddScaled(-1, product.Span, residual.Span);
        using var direction = residual.Clone();
        var squared = Reals.Dot(residual.Span, residual.Span);
        var limit = Math.Max(reduction * reduction * squared, 1e-25);
        for (var step = 0; step < maxSteps && squared > limit; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            apply(direction, product);
            var curvature = Reals.Dot(direction.Span, product.Span);
            if (curvature <= 0)
                return;
            Reals.AddScaled((float)(squared / curvature), direction.Span, solution.Span);
            Reals.AddScaled((float)(-squared / curvature), product.Span, residual.Span);
            var next = Reals.Dot(residual.Span, residual.Span);
            Reals.Combine(1, residual.Span, (float)(next / squared), direction.Span);
            squared = next;
        }
    }
}
