using Pmri.Reconstruction.Acquisition;
using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;

namespace Pmri.Reconstruction;

/// <summary>What a task needs beside its settings.</summary>
/// <param name="Scale">The number the dataset is divided by.</param>
/// <param name="Holdout">The share of samples to withhold and score on.</param>
/// <param name="HoldoutLines">Whether whole lines are withheld.</param>
/// <param name="Sensitivities">Whether the sensitivity magnitudes are wanted.</param>
internal readonly record struct TaskOptions(
    double Scale,
    double Holdout = 0,
    bool HoldoutLines = false,
    bool Sensitivities = false
);

/// <summary>
/// Reconstructs one slice, on the calling thread, for one setting after another. Consecutive settings share the
/// operator, the calibration and step 1 as far as they agree, and no result depends on what came before it.
/// </summary>
/// <param name="slice">The slice.</param>
public sealed class SliceReconstructor(KSpaceSlice slice) : IDisposable
{
    /// <summary>
    /// Part of every stored result's name. Raise it whenever the same settings would give other numbers.
    /// </summary>
    internal const int AlgorithmVersion = 1;

    private readonly Latest<Prepared> prepared = new();

    internal SpareCores Cores { get; init; } = SpareCores.None;

    /// <summary>Reconstructs the slice as a dataset of its own.</summary>
    /// <exception cref="InvalidInputException">The method cannot take this sampling pattern.</exception>
    public SliceImage Reconstruct(ReconstructionSettings settings, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(settings);
        var scale = new Metrics.IntensityScale();
        scale.Add(0, ZeroFilledMethod.Image(slice.Undersample(settings.Undersampling)));
        return Reconstruct(settings, new TaskOptions(scale.Value), cancellationToken);
    }

    /// <inheritdoc/>
    public void Dispose() => prepared.Dispose();

    /// <summary>About the most memory that a task of this size holds.</summary>
    internal static long EstimateBytes(Shape shape, int coils, long samples, bool cartesian)
    {
        long solved = Math.Min(coils, 2 * Parameters.AutomaticCoils);
        return 32 * samples * coils
            + shape.PlaneLength * (8L * coils + 88 * solved + 2 * solved * solved + (cartesian ? 64 : 320))
            + 90_000 * solved * solved;
    }

    internal SliceImage Reconstruct(
        ReconstructionSettings settings,
        TaskOptions options,
        CancellationToken cancellation
    )
    {
        var method = settings.Method;
        var key = Invariant(
            $"{settings.Key(Stage.Sampling)} {options.Scale:R} {options.Holdout:R} {options.HoldoutLines}"
        );
        var shared = prepared.Get(key, () => new Prepared(slice, settings, options, Cores))!;
        if (shared.Problem is not { } problem)
            return Blank(options, shared.Coils);
        if (method.Refusal(problem.Slice) is { } refusal)
            throw new InvalidInputException(refusal);

        var solution = shared.Solution.Get(settings.Key(Stage.CoilImages), () =>
            method.SolveCoilImages(problem, settings, cancellation)
        )!;
        using var images = solution.Images.Clone();
        if (settings.Flag(Parameters.KeepSamples))
            problem.Encoding.RestoreSamples(images, problem.Adjoint);
        var (image, report) = method.Combine(images, settings, cancellation);

        using var cone = options.Sensitivities ? method.CreateCone(images, settings) : null;
        var sensitivities = cone?.Sensitivities(image).Select(map => slice.Output.Apply(map, slice.Shape)).ToArray()
            ?? [];
        image = slice.Output.Apply(image, slice.Shape);
        Reals.Scale((float)options.Scale, image);
        if (!float.IsFinite(System.Numerics.Tensors.TensorPrimitives.Max(image)))
            throw new ArithmeticException("The image is not finite: these settings make the method diverge.");
        return new SliceImage(slice.Output.Shape, image)
        {
            Step1 = solution.Report,
            Step2 = report,
            Note = solution.Note,
            Sensitivities = sensitivities,
            Withheld = shared.WithheldEncoding?.Misfit(solution.Images, shared.Withheld!),
        };
    }

    private SliceImage Blank(TaskOptions options, int coils) =>
        new(slice.Output.Shape, new float[slice.Output.Shape.Pixels])
        {
            Sensitivities = options.Sensitivities
                ? [.. Enumerable.Repeat(new float[slice.Output.Shape.Pixels], coils)]
                : [],
            Withheld = options.Holdout > 0 ? (0, 0) : null,
        };

    /// <summary>The slice undersampled, scaled, compressed and split, with the last solution found on it.</summary>
    private sealed class Prepared : IDisposable
    {
        public Prepared(KSpaceSlice slice, ReconstructionSettings settings, TaskOptions options, SpareCores cores)
        {
            slice = slice.Undersample(settings.Undersampling).DividedBy(options.Scale);
            Coils = Math.Min(
                slice.Coils,
                (int?)settings.NumberOrNull(Parameters.Coils)
                    ?? (settings.Word(Parameters.Coils) == "auto" ? Parameters.AutomaticCoils : slice.Coils)
            );

            // Fainter than this beside the rest of its dataset, a slice's squares would underflow.
            if (slice.Peak() < 1e-15f)
                return;
            if (Coils < slice.Coils)
                slice = CoilMixing.Compression(slice, Coils).Apply(slice);
            if (options.Holdout > 0)
            {
                (slice, Withheld) = Holdout.Split(slice, options.Holdout, options.HoldoutLines);
                WithheldEncoding = Withheld.Sampling.CreateEncoding();
            }

            Problem = new SliceProblem(slice) { Cores = cores };
        }

        public int Coils { get; }

        /// <summary>Null for a slice with no signal.</summary>
        public SliceProblem? Problem { get; }

        public KSpaceSlice? Withheld { get; }

        public Encoding? WithheldEncoding { get; }

        public Latest<CoilSolution> Solution { get; } = new();

        public void Dispose()
        {
            Solution.Dispose();
            Problem?.Dispose();
            WithheldEncoding?.Dispose();
        }
    }
}
