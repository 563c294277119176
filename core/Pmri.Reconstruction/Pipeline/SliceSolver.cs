using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.BuiltIn;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// Runs one task after another on a slice: prepare, find the coil images, combine them, derive the arrays.
/// </summary>
/// <param name="slice">The slice as it is stored.</param>
/// <param name="cores">Lends idle cores.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class SliceSolver(KSpaceSlice slice, SpareCores cores) : IDisposable
{
    private const int LongestNote = 600;
    private readonly Latest<PreparedSlice> prepared = new();
    private Scorer? scorer;

    public SliceImage Solve(
        ReconstructionSettings settings,
        TaskOptions options,
        IReadOnlyList<string> arrays,
        CancellationToken cancellation
    )
    {
        try
        {
            var kinds = arrays.Distinct().Select(settings.Method.ArrayNamed).Except([ArrayKind.Image]).ToList();
            var key = (settings.Parsed.Key(Stage.Sampling), options, settings.Method is ZeroFilledMethod);
            var shared = prepared.Get(key, () => new PreparedSlice(slice, settings, options, cores))!;
            return shared.Problem is null
                ? Blank(shared, kinds, options)
                : Solve(shared, settings, kinds, cancellation);
        }
        catch (InsufficientMemoryException error)
        {
            throw new InvalidInputException(
                "A slice of this size and coil count needs an array of over 8 GB. Compress its coils with --coils.",
                error
            );
        }
    }

    /// <summary>Against the slice's reference, or else its zero-filled image before undersampling.</summary>
    public Scores Score(SliceImage image, double peak)
    {
        if (scorer?.Peak != peak)
            scorer = new(slice.Reference ?? ZeroFilled.Image(slice), image.Columns, peak);
        return scorer.Score(ZeroFilled.Comparable(image.Magnitudes, scorer.Reference, slice));
    }

    public void Dispose() => prepared.Dispose();

    private static CoilSolution SolveCoilImages(
        SliceProblem problem,
        ReconstructionSettings settings,
        CancellationToken cancellation
    )
    {
        var method = settings.Method;
        if (method.Refusal(problem.Slice) is { } refusal)
            throw new InvalidInputException(refusal);
        return Checked(
            method.SolveCoilImages(problem, settings.Parsed.Through(Stage.CoilImages), cancellation),
            problem,
            method
        )!;
    }

    private static CoilSolution? Checked(CoilSolution? solution, SliceProblem problem, Method method)
    {
        if (
            solution is { Images: var images }
            && (images.Count != problem.Slice.Coils || images.Shape != problem.Slice.Shape)
        )
        {
            throw new InvalidInputException(
                Invariant($"Method {method.Name} must give {problem.Slice.Coils} coil images of {problem.Slice.Shape}.")
            );
        }
        return solution;
    }

    private SliceImage Solve(
        PreparedSlice shared,
        ReconstructionSettings settings,
        List<ArrayKind> kinds,
        CancellationToken cancellation
    )
    {
        var problem = shared.Problem!;
        var values = settings.Parsed;
        var solution = shared.Solution.Get(settings.Key(Stage.CoilImages), () =>
            SolveCoilImages(problem, settings, cancellation)
        )!;

        solution = shared.Refined.Get(settings.Key(Stage.Refinement), () =>
            Checked(
                settings.Method.Refine(problem, solution, values.Through(Stage.Refinement), cancellation),
                problem,
                settings.Method
            )
        ) ?? solution;
        using var images = solution.Images.Clone();
        var restores = values.Has(Parameters.KeepSamples.Name) && values.Get(Parameters.KeepSamples);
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
        var withheld = shared.Withheld?.Of(solution.Images);
        return new SliceImage(slice.Output.Shape, magnitudes, kinds.ConvertAll(maker.Make))
        {
            Step1 = solution.Report,
            Step2 = report,
            Convergence = Convergence.Of(solution.Residuals),
            Note = solution.Note is { } note ? Text.OneLine(note[..Math.Min(note.Length, LongestNote)]) : null,
            Withheld = withheld?.Total,
            WithheldFolds = withheld?.Folds ?? [],
            Verdict = shared.Judge(solution, settings.Method),
        };
    }

    private SliceImage Blank(PreparedSlice shared, List<ArrayKind> kinds, TaskOptions options) =>
        new(
            slice.Output.Shape,
            new float[slice.Output.Shape.Pixels],
            kinds.Select(kind => ArrayMaker.Zeros(shared, kind))
        )
        {
            Withheld = options.Holdout > 0 ? new Misfit(0, 0) : null,
        };
}
