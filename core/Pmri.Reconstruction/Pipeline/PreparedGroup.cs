using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>A group undersampled, scaled, compressed and split, with the last solutions found on it.</summary>
internal sealed class PreparedGroup : IDisposable
{
    /// <summary>Fainter than this beside the rest of its dataset, a slice's squares would underflow.</summary>
    private const float Faintest = 1e-15f;

    private readonly Latest<Solutions> first = new();
    private readonly Latest<Solutions> refined = new();

    /// <summary>Null for a group of one, which a method gets as a slice.</summary>
    private readonly GroupProblem? problem;
    private (Method Method, string? Text)? samplingVerdict;
    private (CoilSolution Solution, string? Text)? verdict;

    public PreparedGroup(
        IReadOnlyList<KSpaceSlice> whole,
        IReadOnlyList<GroupAxis> axes,
        ReconstructionSettings settings,
        TaskOptions options,
        SpareCores cores
    )
    {
        var acquired = whole.Select(slice => Acquire(slice, settings)).ToList();
        var coils = Math.Min(acquired[0].Coils, settings.Parsed.Get(Parameters.Coils));
        var scaled = acquired.ConvertAll(slice => slice.DividedBy(options.Scale));
        if (scaled.TrueForAll(slice => slice.Peak() < Faintest))
        {
            Members = acquired.ConvertAll(slice => new PreparedSlice(slice, coils));
            return;
        }

        var compression = coils < scaled[0].Coils ? CoilMixing.Compression(scaled, coils) : null;
        Members = [.. acquired.Zip(scaled, Prepare)];
        if (Members.Count > 1)
            problem = new([.. Members.Select(member => member.Problem!)], axes);

        PreparedSlice Prepare(KSpaceSlice own, KSpaceSlice slice)
        {
            slice = compression?.Apply(slice) ?? slice;
            var seed = options.HoldoutVaries ? Holdout.SeedOf(own) : Holdout.UsualSeed;
            KSpaceSlice? withheld = null;
            if (options.Holdout > 0)
                (slice, withheld) = Holdout.Split(slice, options.Holdout, options.HoldoutLines, seed);

            var solved = new SliceProblem(slice) { Cores = cores, Scale = options.Scale };
            return new(own, coils)
            {
                Compression = compression,
                Problem = solved,
                Withheld = withheld is null ? null : new(() => new(withheld, solved)),
            };
        }
    }

    public IReadOnlyList<PreparedSlice> Members { get; }

    /// <summary>One member's coil images. The group is solved when the first is asked for.</summary>
    public CoilSolution Solution(int member, ReconstructionSettings settings, CancellationToken cancellation)
    {
        var method = settings.Method;
        var solved = first.Get(settings.Key(Stage.CoilImages), () =>
            Checked(Solve(method, settings.Parsed.Through(Stage.CoilImages), cancellation), method)
        )!;
        var improved = refined.Get(settings.Key(Stage.Refinement), () =>
            Checked(Refine(method, solved.OfMembers, settings.Parsed.Through(Stage.Refinement), cancellation), method)
        );
        return (improved ?? solved).OfMembers[member];
    }

    /// <summary>The verdict on a member's solution, which the settings that share it share too.</summary>
    public string? Judge(int member, CoilSolution solution, Method method)
    {
        if (!ReferenceEquals(solution, verdict?.Solution))
            verdict = (solution, JudgeSampling(method) ?? JudgeFit(Members[member].Problem!, solution, method));
        return verdict.Value.Text;
    }

    public void Dispose()
    {
        first.Dispose();
        refined.Dispose();
        problem?.Dispose();
        foreach (var member in Members)
            member.Dispose();
    }

    private static KSpaceSlice Acquire(KSpaceSlice whole, ReconstructionSettings settings)
    {
        var acquired = whole.Undersample(settings.Undersampling);
        return settings.Method.Unfolds ? MatchingReference.Join(acquired) : acquired;
    }

    private static string? JudgeFit(SliceProblem own, CoilSolution solution, Method method)
    {
        if (solution.Report.Iterations == 0)
            return null;
        var known = method.KeepsSolverImages ? solution.Fit : null;
        return Verdict.OfFit(own, known ?? own.Encoding.Misfit(solution.Images, own.Slice));
    }

    /// <summary>In a group, what one member lacks another may have.</summary>
    private string? JudgeSampling(Method method)
    {
        if (samplingVerdict?.Method != method)
        {
            var acquired = Members.Select(member => member.Acquired).ToList();
            samplingVerdict = (
                method,
                Verdict.OfSampling(acquired is [var only] ? only : GroupProblem.Pool(acquired), method)
            );
        }

        return samplingVerdict.Value.Text;
    }

    private IReadOnlyList<CoilSolution> Solve(Method method, ParameterValues values, CancellationToken cancellation)
    {
        if (method.Refusal((problem?.Pooled ?? Members[0].Problem!).Slice) is { } refusal)
            throw new InvalidInputException(refusal);
        return problem is null
            ? [method.SolveCoilImages(Members[0].Problem!, values, cancellation)]
            : method.SolveGroup(problem, values, cancellation);
    }

    private IReadOnlyList<CoilSolution>? Refine(
        Method method,
        IReadOnlyList<CoilSolution> solved,
        ParameterValues values,
        CancellationToken cancellation
    )
    {
        if (problem is not null)
            return method.RefineGroup(problem, solved, values, cancellation);
        return method.Refine(Members[0].Problem!, solved[0], values, cancellation) is { } only ? [only] : null;
    }

    private Solutions? Checked(IReadOnlyList<CoilSolution>? solutions, Method method)
    {
        if (solutions is null)
            return null;
        if (solutions.Count != Members.Count)
            throw new InvalidInputException(
                Invariant($"Method {method.Name} must give a solution for each of the group's {Members.Count} slices.")
            );

        var slice = Members[0].Problem!.Slice;
        return solutions.All(own => own.Images.Count == slice.Coils && own.Images.Shape == slice.Shape)
            ? new(solutions)
            : throw new InvalidInputException(
                Invariant($"Method {method.Name} must give {slice.Coils} coil images of {slice.Shape}.")
            );
    }

    private sealed record Solutions(IReadOnlyList<CoilSolution> OfMembers) : IDisposable
    {
        public void Dispose()
        {
            foreach (var solution in OfMembers)
                solution.Dispose();
        }
    }
}
