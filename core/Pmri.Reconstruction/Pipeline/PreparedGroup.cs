using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Corrections;
using Pmri.Reconstruction.Joint;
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

    private const string NotJoined = "The method could not join the images, and solved each alone.";

    private readonly Latest<Solutions> first = new();
    private readonly Latest<Solutions> refined = new();
    private readonly Latest<CoilSolution> firstAlone = new();
    private readonly Latest<CoilSolution> refinedAlone = new();

    /// <summary>Null for a group of one, which a method gets as a slice.</summary>
    private readonly GroupProblem? problem;
    private int? lastMember;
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
        // A group pools its members itself, in the way that suits them.
        if (whole.Count > 1 && Pooling.IsOwnAverage(whole))
            whole = [.. whole.Select(slice => slice with { Calibration = null })];
        var acquired = whole.Select(slice => Acquire(slice, settings)).ToList();
        var coils = Math.Min(acquired[0].Coils, settings.Parsed.Get(Parameters.Coils));
        var scaled = acquired.ConvertAll(slice => slice.DividedBy(options.Scale));
        if (scaled.TrueForAll(slice => slice.Peak() < Faintest))
        {
            Members = acquired.ConvertAll(slice => new PreparedSlice(slice, coils));
            return;
        }

        var compression = Compression(scaled, coils, settings);
        coils = compression?.Results ?? coils;
        var extent = whole.Count > 1 ? acquired[0].Sampling.UnionWith(acquired.Select(slice => slice.Sampling)) : null;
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

            var solved = new SliceProblem(slice)
            {
                Cores = cores,
                Scale = options.Scale,
                Extent = extent,
            };
            return new(own, coils)
            {
                Compression = compression,
                Problem = solved,
                Withheld = withheld,
            };
        }
    }

    /// <summary>The same group with other samples, and its calibration.</summary>
    public PreparedGroup(
        PreparedGroup original,
        Replica replica,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        Members = [.. original.Members.Select(Replicate)];
        if (original.problem is { } group)
            problem = new([.. Members.Select(member => member.Problem!)], group.Axes) { Original = group };

        PreparedSlice Replicate(PreparedSlice own, int member)
        {
            var slice = replica.Of(own.Problem!, () => original.Solution(member, settings, cancellation).Images);
            return new(own.Acquired, own.SolvedCoils)
            {
                Compression = own.Compression,
                Problem = own.Problem!.Replicated(slice),
            };
        }
    }

    public IReadOnlyList<PreparedSlice> Members { get; }

    /// <summary>Null for a group of one, or with no signal.</summary>
    public GroupProblem? Problem => problem;

    /// <summary>One member's coil images. The group is solved when the first is asked for.</summary>
    public CoilSolution Solution(int member, ReconstructionSettings settings, CancellationToken cancellation)
    {
        if (lastMember is { } last && last != member)
            Members[last].Rest();
        lastMember = member;

        return Together(settings, cancellation)?[member] ?? Alone(member, settings, cancellation);
    }

    /// <summary>The verdict on a member's solution, which the settings that share it share too.</summary>
    public string? Judge(int member, CoilSolution solution, ReconstructionSettings settings)
    {
        if (!ReferenceEquals(solution, verdict?.Solution))
            verdict = (
                solution,
                JudgeSampling(settings.Method)
                    ?? solution.Verdict
                    ?? JudgeFit(Members[member].Problem!, solution, settings)
            );
        return verdict.Value.Text;
    }

    public void Dispose()
    {
        first.Dispose();
        refined.Dispose();
        firstAlone.Dispose();
        refinedAlone.Dispose();
        problem?.Dispose();
        foreach (var member in Members)
            member.Dispose();
    }

    private static KSpaceSlice Acquire(KSpaceSlice whole, ReconstructionSettings settings)
    {
        var acquired = whole.Undersample(settings.Undersampling);
        return settings.Method.Unfolds ? MatchingReference.Join(acquired) : acquired;
    }

    /// <summary>
    /// To at most <paramref name="coils"/>. By default a non-Cartesian group keeps fewer, since each coil of each image
    /// costs it a large transform in every step.
    /// </summary>
    private static CoilMixing? Compression(List<KSpaceSlice> slices, int coils, ReconstructionSettings settings)
    {
        var isAutomatic = settings.Parsed.TextOf(Parameters.Coils.Name) == Parameters.Coils.Default;
        if (isAutomatic && slices is [{ Sampling.IsOrthonormal: false }, _, ..])
            return CoilMixing.HarmlessCompression(slices);
        return coils < slices[0].Coils ? CoilMixing.Compression(slices, coils) : null;
    }

    private static void Accept(Method method, SliceProblem slice)
    {
        if (method.Refusal(slice.Slice) is { } refusal)
            throw new InvalidInputException(refusal);
    }

    private static string? JudgeFit(SliceProblem own, CoilSolution solution, ReconstructionSettings settings)
    {
        var method = settings.Method;
        if (solution.Report.Iterations == 0 && !method.IsAlwaysJudged)
            return null;
        var known = method.KeepsSolverImages ? solution.Fit : null;
        var misfit = known ?? own.Encoding.Misfit(solution.Images, own.Slice);
        return Verdict.OfFit(own, misfit, method.MisfitAdvice(own.Slice, settings.Parsed));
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

    /// <returns>Null if there is one member, or the method leaves them to be solved alone.</returns>
    private IReadOnlyList<CoilSolution>? Together(ReconstructionSettings settings, CancellationToken cancellation)
    {
        if (problem is null)
            return null;
        var (method, values) = (settings.Method, settings.Parsed);
        var solved = first.Get(settings.Key(Stage.CoilImages), () =>
        {
            Accept(method, problem.Pooled);
            return Checked(method.SolveGroup(problem, values.Through(Stage.CoilImages), cancellation), method);
        });
        if (solved is null)
            return null;
        var improved = refined.Get(settings.Key(Stage.Refinement), () =>
            Checked(
                method.RefineGroup(problem, solved.OfMembers, values.Through(Stage.Refinement), cancellation),
                method
            )
        );
        return (improved ?? solved).OfMembers;
    }

    private CoilSolution Alone(int member, ReconstructionSettings settings, CancellationToken cancellation)
    {
        var (method, values, own) = (settings.Method, settings.Parsed, Members[member].Problem!);
        var solved = firstAlone.Get(Key(Stage.CoilImages), () =>
        {
            Accept(method, own);
            var solution = Checked(
                method.SolveCoilImages(own, values.Through(Stage.CoilImages), cancellation),
                method
            )!;
            return problem is null ? solution : solution with { Note = $"{NotJoined} {solution.Note}".TrimEnd() };
        })!;
        var improved = refinedAlone.Get(Key(Stage.Refinement), () =>
            Checked(method.Refine(own, solved, values.Through(Stage.Refinement), cancellation), method)
        );
        return improved ?? solved;

        string Key(Stage stage) => Invariant($"{member} {settings.Key(stage)}");
    }

    private Solutions? Checked(IReadOnlyList<CoilSolution>? solutions, Method method)
    {
        if (solutions is null or [])
            return null;
        if (solutions.Count != Members.Count)
            throw new InvalidInputException(
                Invariant($"Method {method.Name} must give a solution for each of the group's {Members.Count} slices.")
            );

        // pmri's own makes each member's images only when they are asked for.
        return new(solutions is JointSolution ? solutions : [.. solutions.Select(own => Checked(own, method)!)]);
    }

    private CoilSolution? Checked(CoilSolution? solution, Method method)
    {
        var slice = Members[0].Problem!.Slice;
        return solution is null || solution.Images.Count == slice.Coils && solution.Images.Shape == slice.Shape
            ? solution
            : throw new InvalidInputException(
                Invariant($"Method {method.Name} must give {slice.Coils} coil images of {slice.Shape}.")
            );
    }

    private sealed record Solutions(IReadOnlyList<CoilSolution> OfMembers) : IDisposable
    {
        public void Dispose()
        {
            foreach (var owned in OfMembers is IDisposable whole ? [whole] : OfMembers.Cast<IDisposable>())
                owned.Dispose();
        }
    }
}
