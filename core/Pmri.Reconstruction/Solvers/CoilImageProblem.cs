using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Terms;

namespace Pmri.Reconstruction.Solvers;

/// <summary>When an iterative solver ends.</summary>
/// <param name="Tolerance">The residuals to reach, as a share of the zero-filled images' norm.</param>
/// <param name="MaxIterations">The most iterations to run.</param>
internal readonly record struct Stopping(double Tolerance, int MaxIterations);

/// <summary>
/// Step 1: <c>min ½‖Az − g‖² + Σ terms</c> over the coil images, by over-relaxed split Bregman (Goldstein and Osher
/// 2009). The data term is divided by its mean density weight, so that the same weights suit Cartesian and other scans.
/// </summary>
internal sealed class CoilImageProblem : IDisposable
{
    /// <summary>A smaller image is done before another core has woken.</summary>
    private const int PixelsWorthSharing = 100 * 100;

    /// <summary>
    /// A factor on the tolerance for a non-Cartesian scan under coil consistency. Its residual rings on long after the
    /// image has settled.
    /// </summary>
    private const double StiffSlack = 4;

    private readonly SliceProblem problem;
    private readonly ImageStack images;
    private readonly CancellationToken cancellation;
    private readonly Split[] splits;
    private readonly IImageUpdate update;
    private readonly Part[] parts;
    private readonly ImageStack?[] bands = new ImageStack[Part.Most];
    private readonly ChangeMeter meter;
    private readonly double[] changes;
    private readonly SpareCores.Loop pullParts;
    private readonly SpareCores.Loop updateCoils;
    private readonly double dataEnergy;
    private bool converged;

    /// <summary>Prepares to move <paramref name="images"/> from the starting point they hold to the solution.</summary>
    public CoilImageProblem(
        SliceProblem problem,
        IReadOnlyList<Term> terms,
        ImageStack images,
        CancellationToken cancellation
    )
    {
        this.problem = problem;
        this.images = images;
        this.cancellation = cancellation;
        var isLarge = images.Shape.Pixels >= PixelsWorthSharing;
        splits = CreateSplits(terms, images, problem.Encoding, cancellation);
        update = problem.Encoding.CreateUpdate(
            problem.Adjoint,
            images,
            splits.Sum(split => split.GradientPenalty),
            splits.Sum(split => split.IdentityPenalty)
        );
        parts = Part.Of(images.Shape);
        pullParts = new SpareCores.Loop(problem.Cores, parts.Length, isLarge ? Part.Most : 1, PullPart);
        meter = new ChangeMeter(images);
        changes = new double[images.Count];
        updateCoils = new SpareCores.Loop(problem.Cores, images.Count, isLarge ? update.Threads : 1, UpdateCoil);
        var slack = splits is [ConsistencySplit, ..] && !problem.Encoding.IsOrthonormal ? StiffSlack : 1;
        dataEnergy = slack * slack * Reals.Dot(problem.Adjoint.Span, problem.Adjoint.Span);
    }

    public int Iterations { get; private set; }

    /// <summary>What the tolerance is held against, for each iteration.</summary>
    public List<float> Residuals { get; } = [];

    /// <summary>As of the last <see cref="Report"/>.</summary>
    public Misfit Fit { get; private set; }

    /// <summary>
    /// The images that it holds with coil consistency, whose resolvent grows with the square of the coils.
    /// </summary>
    public static double ImagesHeld(double coils, bool isCartesian) =>
        6 + (isCartesian ? 4.5 : 7.5) * coils + coils * coils / 8;

    /// <summary>Solves in one go.</summary>
    public static SolverReport Solve(
        SliceProblem problem,
        IReadOnlyList<Term> terms,
        Stopping stopping,
        ImageStack images,
        CancellationToken cancellation
    )
    {
        using var solver = new CoilImageProblem(problem, terms, images, cancellation);
        solver.Run(stopping);
        return solver.Report();
    }

    /// <summary>
    /// Goes on from where it stopped. Terms may have been adapted meanwhile, and keep their Bregman variables.
    /// </summary>
    public void Run(Stopping stopping)
    {
        var limit = stopping.Tolerance * stopping.Tolerance * dataEnergy;
        converged = false;
        for (var own = 0; !converged && own < stopping.MaxIterations; own++)
        {
            GatherPulls();
            updateCoils.Run();
            Iterations++;
            var residual = SquaredResidual(splits, changes);
            Residuals.Add((float)Math.Sqrt(residual / dataEnergy));
            converged = own > 0 && residual <= limit;
        }
    }

    /// <summary>Exchanges the form and the weight of coil consistency, which the terms must have had.</summary>
    public void Recalibrate(IPixelForm form, float kappa) =>
        ((ConsistencySplit)splits[0]).Relearn(form, problem.Encoding.MeanWeight * kappa);

    public SolverReport Report()
    {
        Fit = problem.Encoding.Misfit(images, problem.Slice);
        var objective = Fit.Error / 2 + splits.Sum(split => split.Value(images));
        return new SolverReport(Iterations, objective / problem.Encoding.MeanWeight, converged);
    }

    public void Dispose()
    {
        Array.ForEach(splits, split => split.Dispose());
        update.Dispose();
        Array.ForEach(bands, band => band?.Dispose());
        meter.Dispose();
    }

    private void UpdateCoil(int coil, int thread)
    {
        cancellation.ThrowIfCancellationRequested();
        update.Solve(coil, thread);
        changes[coil] = meter.Measure(images, coil);
    }

    /// <summary>The larger of the splits' residual and the images' change.</summary>
    private static double SquaredResidual(Split[] splits, double[] changes)
    {
        double primal = 0;
        foreach (var split in splits)
            primal += split.SquaredResidual;
        double change = 0;
        foreach (var own in changes)
            change += own;
        return Math.Max(primal, change);
    }

    /// <summary>Advances every split variable, and sums their pulls on the images in one pass over memory.</summary>
    private void GatherPulls()
    {
        foreach (var split in splits)
            split.BeginIteration(images, first: Iterations == 0);

        pullParts.Run();
        foreach (var split in splits)
            split.EndIteration(update.Pulls);
    }

    [MethodImpl(Simd.Hot)]
    private void PullPart(int index, int thread)
    {
        var part = parts[index];
        var band = bands[thread] ??= new ImageStack(images.Count, images.Shape with { Rows = Split.BandRows });
        var channels = 2 * images.Count;
        var firstOverwritesBand = splits is [ConsistencySplit, ..];
        for (var row = part.First; row < part.End; row += Split.BandRows)
        {
            for (var channel = 0; channel < channels && !firstOverwritesBand; channel++)
                band.Rows(channel, 0, Split.BandRows).Clear();

            foreach (var split in splits)
                split.Pull(images, part, row, band);

            var rows = Math.Min(Split.BandRows, part.End - row);
            for (var channel = 0; channel < channels; channel++)
                band.Rows(channel, 0, rows).CopyTo(update.Pulls.Rows(channel, row, rows));
        }
    }

    private static Split[] CreateSplits(
        IReadOnlyList<Term> terms,
        ImageStack images,
        Encoding encoding,
        CancellationToken cancellation
    )
    {
        var consistency = terms.OfType<CoilConsistency>().Where(term => term.Weight > 0).ToList();
        if (consistency.Count > 1)
            throw new InvalidInputException("The method lists coil consistency more than once.");
        var regularisers = terms.Where(term => term is not CoilConsistency && term.Weight > 0).ToList();
        var isStiff = consistency.Count > 0 && !encoding.IsOrthonormal;
        var context = new SplitContext(
            images,
            encoding.MeanWeight,
            regularisers.Sum(term => term.Weight),
            isStiff,
            cancellation
        )
        {
            Softness = consistency.FirstOrDefault()?.Softness ?? 1,
        };
        return [.. consistency.Concat<Term>(regularisers).Select(term => term.CreateSplit(context))];
    }
}
