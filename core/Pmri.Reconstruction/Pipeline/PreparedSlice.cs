using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.BuiltIn;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>How a task's slice is prepared, beside what its settings say.</summary>
/// <param name="Scale">The number the dataset is divided by.</param>
/// <param name="Holdout">The share of samples to withhold and score on.</param>
/// <param name="HoldoutLines">Whether whole lines are withheld.</param>
[Experimental("PMRI_INTERNAL")]
public readonly record struct TaskOptions(double Scale, double Holdout = 0, bool HoldoutLines = false);

/// <summary>A slice undersampled, scaled, compressed and split, with the last solution found on it.</summary>
internal sealed class PreparedSlice : IDisposable
{
    /// <summary>Fainter than this beside the rest of its dataset, a slice's squares would underflow.</summary>
    private const float Faintest = 1e-15f;

    private CoilSolution? judged;
    private string? verdict;

    public PreparedSlice(KSpaceSlice whole, ReconstructionSettings settings, TaskOptions options, SpareCores cores)
    {
        Acquired = whole.Undersample(settings.Undersampling);
        if (settings.Method is not ZeroFilledMethod)
            Acquired = TwinReference.Join(Acquired);
        SolvedCoils = Math.Min(Acquired.Coils, settings.Parsed.Get(Parameters.Coils));
        var slice = Acquired.DividedBy(options.Scale);
        if (slice.Peak() < Faintest)
            return;
        if (SolvedCoils < slice.Coils)
        {
            Compression = CoilMixing.Compression(slice, SolvedCoils);
            slice = Compression.Apply(slice);
        }

        KSpaceSlice? withheld = null;
        if (options.Holdout > 0)
            (slice, withheld) = Holdout.Split(slice, options.Holdout, options.HoldoutLines);

        Problem = new SliceProblem(slice) { Cores = cores, Scale = options.Scale };
        Withheld = withheld is null ? null : new(withheld, Problem);
    }

    /// <summary>The undersampled slice, in its own units and coils.</summary>
    public KSpaceSlice Acquired { get; }

    public int SolvedCoils { get; }

    public CoilMixing? Compression { get; }

    /// <summary>Null for a slice with no signal.</summary>
    public SliceProblem? Problem { get; }

    public Latest<CoilSolution> Solution { get; } = new();

    public Latest<CoilSolution> Refined { get; } = new();

    /// <summary>Null if no samples are withheld.</summary>
    public WithheldScore? Withheld { get; }

    /// <summary>The verdict on a solution, which the points that share it share too.</summary>
    public string? Judge(CoilSolution solution, Method method)
    {
        if (ReferenceEquals(solution, judged))
            return verdict;
        judged = solution;
        verdict = Verdict.OfSampling(Acquired, method);
        if (verdict is not null || solution.Report.Iterations == 0)
            return verdict;

        // A plug-in may have changed the images since they were measured.
        var known = method is ConvexMethod or PaperMethod ? solution.Fit : null;
        return verdict = Verdict.OfFit(Problem!, known ?? Problem!.Encoding.Misfit(solution.Images, Problem.Slice));
    }

    public void Dispose()
    {
        Solution.Dispose();
        Refined.Dispose();
        Problem?.Dispose();
        Withheld?.Dispose();
    }
}
