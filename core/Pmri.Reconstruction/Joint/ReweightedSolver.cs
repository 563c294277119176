using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>Iterations on ever less softened problems, from one softening toward another.</summary>
internal readonly record struct Approach(float From, float Toward, int Iterations)
{
    public float SofteningAt(int iteration) =>
        From * MathF.Pow(Toward / From, Math.Min(1, (float)iteration / Iterations));
}

/// <summary>
/// Minimises a group's data term and its smooth terms by iteratively reweighted least squares: each iteration bounds
/// the terms by quadratics, and takes a few steps of conjugate gradients on the sum.
/// </summary>
internal sealed class ReweightedSolver : IDisposable
{
    private const int ConjugateSteps = 6;

    /// <summary>
    /// Each iteration begins this share of the last move further on, which about halves their number.
    /// </summary>
    private const float Momentum = 0.85f;

    private readonly IJointData data;
    private readonly IReadOnlyList<IJointTerm> terms;
    private readonly JointLayout layout;
    private readonly ImageStack images;
    private readonly ImageStack move;
    private readonly ImageStack residual;
    private readonly ImageStack direction;
    private readonly ImageStack curvature;
    private readonly CancellationToken cancellation;

    /// <param name="data">The data term.</param>
    /// <param name="terms">The others, which it takes over.</param>
    /// <param name="images">The start, which it improves in place.</param>
    /// <param name="cancellation">Looked at in each step.</param>
    public ReweightedSolver(
        IJointData data,
        IReadOnlyList<IJointTerm> terms,
        ImageStack images,
        CancellationToken cancellation
    )
    {
        (this.data, this.terms, this.images, this.cancellation) = (data, terms, images, cancellation);
        layout = data.Layout;
        move = layout.NewStack();
        residual = layout.NewStack();
        direction = layout.NewStack();
        curvature = layout.NewStack();
    }

    /// <summary>How far each iteration moved the images, as a share of their norm.</summary>
    public List<float> Residuals { get; } = [];

    /// <summary>Where the last iteration began.</summary>
    public double Objective { get; private set; }

    /// <summary>Approaches the problem, and then iterates on the problem itself, at least once.</summary>
    public SolverReport Run(Approach approach, Stopping stopping)
    {
        for (var done = 0; done < Math.Min(approach.Iterations, stopping.MaxIterations - 1); done++)
            Iterate(approach.SofteningAt(done));
        var converged = false;
        while (!converged && Residuals.Count < stopping.MaxIterations)
            converged = !(Iterate(softening: 1) > stopping.Tolerance);
        return new(Residuals.Count, Objective, converged);
    }

    public void Dispose()
    {
        foreach (var term in terms)
            term.Dispose();
        move.Dispose();
        residual.Dispose();
        direction.Dispose();
        curvature.Dispose();
    }

    /// <returns>How far the images moved, as a share of their norm.</returns>
    public float Iterate(float softening)
    {
        layout.Combine(1, move, 1, images);
        data.Normal(images, residual);
        Objective = (layout.Dot(images, residual) + data.Energy) / 2 - layout.Dot(images, data.Adjoint);
        foreach (var term in terms)
        {
            Objective += term.Reweigh(images, softening);
            term.AddBound(images, residual);
        }

        layout.Combine(1, data.Adjoint, -1, residual);

        // The first move is from the start, and says nothing of the next.
        var forgets = Residuals.Count == 0;
        Descend();
        var moved = (float)Math.Sqrt(layout.Dot(move, move) / Math.Max(layout.Dot(images, images), 1e-30));
        layout.Combine(0, move, forgets ? 0 : Momentum, move);
        Residuals.Add(moved);
        return moved;
    }

    private void Descend()
    {
        residual.Span.CopyTo(direction.Span);
        var squared = layout.Dot(residual, residual);
        for (var step = 0; step < ConjugateSteps; step++)
        {
            cancellation.ThrowIfCancellationRequested();
            data.Normal(direction, curvature);
            foreach (var term in terms)
                term.AddBound(direction, curvature);
            var length = (float)(squared / layout.Dot(direction, curvature));
            if (!(length > 0 && float.IsFinite(length)))
                return;
            var next = layout.Cores.Sum(layout.Count, (i, _) =>
            {
                Pixelwise.AddScaled(length, direction[i], images[i]);
                Pixelwise.AddScaled(length, direction[i], move[i]);
                Pixelwise.AddScaled(-length, curvature[i], residual[i]);
                return Pixelwise.Dot(residual[i], residual[i]);
            });
            layout.Combine(1, residual, (float)(next / squared), direction);
            squared = next;
        }
    }
}
