using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// Runs one task after another on a group of slices: prepare, find the coil images, combine them, derive the arrays.
/// Tasks of the same setting share one solution, whichever member they ask for.
/// </summary>
/// <param name="slices">The members as they are stored; most often one.</param>
/// <param name="axes">What they differ in.</param>
/// <param name="cores">Lends idle cores.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class GroupSolver(IReadOnlyList<KSpaceSlice> slices, IReadOnlyList<GroupAxis> axes, SpareCores cores)
    : IDisposable
{
    private const int LongestNote = 600;
    private readonly Latest<PreparedGroup> prepared = new();
    private readonly Latest<PreparedGroup> replicated = new();
    private readonly Scorer?[] scorers = new Scorer?[slices.Count];

    public SliceImage Solve(
        int member,
        ReconstructionSettings settings,
        TaskOptions options,
        IReadOnlyList<string> arrays,
        CancellationToken cancellation
    )
    {
        try
        {
            var kinds = arrays.Distinct().Select(settings.Method.ArrayNamed).Except([ArrayKind.Image]).ToList();
            if (arrays.FirstOrDefault(settings.Method.NeedsReplicas) is { } map)
                throw new InvalidInputException($"{map} is made of many reconstructions, and so needs a job.");
            var group = Prepare(settings, options, cancellation);

            // A frame that was never acquired stays blank, whatever its neighbours suggest.
            return group.Members[member].Problem is null || slices.Count > 1 && slices[member].Peak() == 0
                ? Blank(group.Members[member], kinds, options)
                : Solve(group, member, settings, kinds, cancellation);
        }
        catch (InsufficientMemoryException error)
        {
            throw new InvalidInputException(
                "A slice of this size and coil count needs an array of over 8 GB. Compress its coils with --coils.",
                error
            );
        }
    }

    /// <summary>Against the member's ground truth, or else its zero-filled image before undersampling.</summary>
    public Scores Score(int member, SliceImage image, double peak, bool fitsScale)
    {
        var slice = slices[member];
        ref var scorer = ref scorers[member];
        if (scorer?.Peak != peak)
            scorer = new(slice.Reference ?? ZeroFilled.Image(slice), image.Columns, peak);
        return scorer.Score(
            ZeroFilled.Comparable(image.Magnitudes, scorer.Reference, fitsScale || ZeroFilled.IsFitted(slice))
        );
    }

    public void Dispose()
    {
        replicated.Dispose();
        prepared.Dispose();
    }

    private static SliceImage Solve(
        PreparedGroup group,
        int member,
        ReconstructionSettings settings,
        List<ArrayKind> kinds,
        CancellationToken cancellation
    )
    {
        var shared = group.Members[member];
        var slice = shared.Acquired;
        var problem = shared.Problem!;
        var values = settings.Parsed;
        var solution = group.Solution(member, settings, cancellation);
        using var images = solution.Images.Clone();
        var restores =
            !solution.IsConfined && values.Has(Parameters.KeepSamples.Name) && values.Get(Parameters.KeepSamples);
        if (restores)
            problem.RestoreSamples(images);
        var (combined, report) = settings.Method.Combine(images, values, cancellation);
        if (combined.Length != slice.Shape.Pixels)
        {
            throw new InvalidInputException(
                $"Method {settings.Method.Name} must combine to an image of {slice.Shape}."
            );
        }

        using var maker = new ArrayMaker(
            shared,
            settings,
            solution,
            images,
            combined,
            restores || solution.HoldsSamples
        );
        var magnitudes = maker.Magnitudes();
        if (!float.IsFinite(Reals.Peak(magnitudes)))
            throw new ArithmeticException("The image is not finite: these settings make the method diverge.");
        var withheld = shared.Score(solution.Images);
        return new SliceImage(slice.Output.Shape, magnitudes, kinds.ConvertAll(maker.Make))
        {
            Step1 = solution.Report,
            Step2 = report,
            Convergence = Convergence.Of(solution.Residuals),
            Note = solution.Note is { } note ? Text.OneLine(note[..Math.Min(note.Length, LongestNote)]) : null,
            Withheld = withheld?.Total,
            WithheldFolds = withheld?.Folds ?? [],
            Verdict = group.Judge(member, solution, settings),
        };
    }

    private static SliceImage Blank(PreparedSlice shared, List<ArrayKind> kinds, TaskOptions options) =>
        new(
            shared.Acquired.Output.Shape,
            new float[shared.Acquired.Output.Shape.Pixels],
            kinds.Select(kind => ArrayMaker.Zeros(shared, kind))
        )
        {
            Withheld = options.Holdout > 0 ? new Misfit(0, 0) : null,
        };

    private PreparedGroup Prepare(ReconstructionSettings settings, TaskOptions options, CancellationToken cancellation)
    {
        var key = (settings.Parsed.Key(Stage.Sampling), options with { Replica = null }, settings.Method.Unfolds);

        // A replica borrows its original's calibration, which another setting may replace.
        if (options.Replica is null)
            replicated.Dispose();
        var original = prepared.Get(key, () =>
        {
            replicated.Dispose();
            return new PreparedGroup(slices, axes, settings, options, cores);
        })!;
        return options.Replica is { } replica && original.Members[0].Problem is not null
            ? replicated.Get((replica, settings.ToString()), () => new(original, replica, settings, cancellation))!
            : original;
    }
}
