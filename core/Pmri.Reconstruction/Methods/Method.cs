using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Magnitude;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Methods;

/// <summary>
/// A way from a slice's samples to its coil images, from which pmri derives every standard array. A plug-in's method is
/// a public subclass with a constructor that takes nothing. One instance serves all threads, and must give the same
/// numbers for the same input every time.
/// </summary>
public abstract class Method
{
    /// <summary>Columns of the tables, which a parameter's own column must not be mistaken for.</summary>
    private static readonly string[] ReservedNames = (
        "method dataset slice point nmse psnr ssim holdout iterations converged seconds silo status "
        + "objective iterations2 objective2 message missing best acceleration maskId nmseInside psnrInside ssimInside"
    ).Split(' ');

    /// <summary>
    /// Declares the method. Beside its own parameters it takes <c>coils</c> and those that undersample.
    /// </summary>
    /// <param name="name">As <c>--method</c> spells it: lower-case letters, digits and hyphens.</param>
    /// <param name="summary">A sentence for <c>pmri methods</c>.</param>
    /// <param name="parameters">Every parameter that it reads.</param>
    protected Method(string name, string summary, params IReadOnlyList<Parameter> parameters)
    {
        if (!Parameter.IsWord(name))
            throw new InvalidInputException($"A method cannot be named '{Text.Excerpt(name)}': {Parameter.WordRule}");
        Name = name;
        Summary = summary;
        // A method that has a pf of its own keeps it, and goes without partial Fourier.
        var sampling = Parameters
            .OfUndersampling.Append(Parameters.Coils)
            .Where(shared =>
                shared != Parameters.PartialFourier
                || !parameters.Any(own => own.Name == shared.Name && own.Stage != Stage.Sampling)
            );
        AllParameters = [.. sampling.Select(Redeclared), .. parameters.Where(own => own.Stage != Stage.Sampling)];
        foreach (var own in parameters)
        {
            if (AllParameters.Count(other => other.Name.Equals(own.Name, StringComparison.OrdinalIgnoreCase)) > 1)
                throw new InvalidInputException(
                    $"Method {name} has two parameters named {own.Name}."
                        + (
                            Parameters.OfUndersampling.Append(Parameters.Coils).Any(shared => shared.Name == own.Name)
                                ? " Every method takes that one, so rename yours."
                                : ""
                        )
                );
            if (ReservedNames.Contains(own.Name, StringComparer.OrdinalIgnoreCase))
            {
                throw new InvalidInputException(
                    $"Method {name} cannot have a parameter {own.Name}: the tables use that name."
                );
            }
            if (!AllParameters.Contains(own))
                throw new InvalidInputException($"Method {name} cannot declare {own.Name} for Stage.Sampling.");
        }

        Parameter Redeclared(Parameter shared) =>
            parameters.FirstOrDefault(own => own.Stage == Stage.Sampling && own.Name == shared.Name) ?? shared;
    }

    /// <summary>As <c>--method</c> spells it.</summary>
    public string Name { get; }

    /// <summary>A sentence for <c>pmri methods</c>.</summary>
    public string Summary { get; }

    /// <summary>All that it takes.</summary>
    public IReadOnlyList<Parameter> AllParameters { get; }

    /// <summary>
    /// Part of its stored results' names. Raise it whenever the same settings would give other numbers.
    /// </summary>
    public virtual int Version => 1;

    /// <summary>Whether it takes only whole Cartesian lines, so that whole lines must be withheld to rank it.</summary>
    public virtual bool NeedsLines => false;

    /// <summary>Whether it uses <see cref="KSpaceSlice.Maps"/>, where a slice has them.</summary>
    public virtual bool TakesMaps => false;

    /// <summary>What it gives in <see cref="CoilSolution.Arrays"/>, beside the standard arrays.</summary>
    public virtual IReadOnlyList<ArrayKind> OwnArrays => [];

    /// <summary>
    /// The weights that <c>--auto</c> searches. It searches each on its own, however they are grouped here.
    /// </summary>
    public virtual IReadOnlyList<Parameter[]> TuningMoves => [];

    /// <summary>For <c>--auto</c>: values to start from, in place of the defaults.</summary>
    public virtual IReadOnlyDictionary<string, string> TuningStart => new Dictionary<string, string>();

    /// <summary>
    /// The axes along which it can solve slices together. It declares them by listing
    /// <see cref="Parameter.Joining"/> among its parameters.
    /// </summary>
    public IReadOnlyList<JointAxis> JointAxes =>
        field ??= [.. AllParameters.SelectMany(parameter => parameter.Axes ?? [])];

    /// <summary>Tells apart the builds of a plug-in that say one version; null for pmri's own methods.</summary>
    [Experimental("PMRI_INTERNAL")]
    public virtual string? Build =>
        GetType().Module is var module && module != typeof(Method).Module ? module.ModuleVersionId.ToString("N") : null;

    /// <summary>Whether its images are held against the samples even if it reports no iterations.</summary>
    [Experimental("PMRI_INTERNAL")]
    public virtual bool IsAlwaysJudged => false;

    /// <summary>
    /// Whether it claims to undo aliasing. One that does not is given only what the image itself acquired.
    /// </summary>
    internal virtual bool Unfolds => true;

    /// <summary>
    /// Whether its images are those that step 1 measured, so that their fit need not be worked out again.
    /// </summary>
    internal virtual bool KeepsSolverImages => false;

    /// <summary>For a method that has one sensitivity for each coil and pixel.</summary>
    private protected static string AdviceOfOneSet =>
        "If the object is wider than the field of view, use convex, sense, spirit or grappa, which allow for that";

    /// <summary>
    /// What to try when its images do not fit the samples; null if the cause is more likely the scan.
    /// </summary>
    internal virtual string? MisfitAdvice(KSpaceSlice slice, ParameterValues values) => null;

    /// <summary>Whether it has a parameter of this name.</summary>
    public bool Takes(string parameter) => AllParameters.Any(known => known.Name == parameter);

    /// <summary>The standard or own array of this name.</summary>
    /// <exception cref="InvalidInputException">It has none.</exception>
    public ArrayKind ArrayNamed(string name)
    {
        var kinds = ArrayKind
            .Standard.Concat(ArrayKind.OfReplicas)
            .Where(kind => !OwnArrays.Any(own => own.Name == kind.Name))
            .Concat(OwnArrays)
            .ToList();
        return kinds.Append(ArrayKind.PhaseGauge).FirstOrDefault(kind => kind.Name == name)
            ?? throw new InvalidInputException(
                $"Method {Name} gives no array '{Text.Excerpt(name)}'. "
                    + $"{Text.Suggest(name, kinds.ConvertAll(kind => kind.Name))}"
            );
    }

    /// <summary>Whether this array is made of many reconstructions, and so is no part of any one result.</summary>
    [Experimental("PMRI_INTERNAL")]
    public bool NeedsReplicas(string array) =>
        ArrayKind.OfReplicas.Any(kind => kind.Name == array) && !OwnArrays.Any(own => own.Name == array);

    /// <summary>Why the method cannot take this slice, with what to do instead; null if it can.</summary>
    public virtual string? Refusal(KSpaceSlice slice) => null;

    /// <summary>
    /// About the most memory that it holds on one slice, beside the samples. Silos run as many tasks at once as fit.
    /// The default suits step 1 with a few terms.
    /// </summary>
    public virtual long EstimateBytes(SliceSize size)
    {
        ArgumentNullException.ThrowIfNull(size);
        return size.Images((size.IsCartesian ? 6.5 : 8.7) * size.Coils);
    }

    /// <summary>The same for each member of a group that it solves together.</summary>
    public virtual long EstimateBytesInGroup(SliceSize size) => EstimateBytes(size);

    /// <summary>
    /// Finds the coil images. Points that differ only in later stages share one call.
    /// </summary>
    public abstract CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    );

    /// <summary>
    /// Improves on step 1, whose solution is shared and must stay as it is. Null keeps that solution.
    /// </summary>
    public virtual CoilSolution? Refine(
        SliceProblem problem,
        CoilSolution first,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => null;

    /// <summary>
    /// Finds the coil images of each member of a group, in the members' order. A group has two or more, and only a
    /// method with <see cref="JointAxes"/> is given one. An empty list has each member solved alone, with a warning.
    /// </summary>
    public virtual IReadOnlyList<CoilSolution> SolveGroup(
        GroupProblem group,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => throw new InvalidInputException($"Method {Name} declares joint axes, so it must override SolveGroup.");

    /// <summary>As <see cref="Refine"/>, for what <see cref="SolveGroup"/> found.</summary>
    public virtual IReadOnlyList<CoilSolution>? RefineGroup(
        GroupProblem group,
        IReadOnlyList<CoilSolution> first,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => null;

    /// <summary>One magnitude image, in rows: the root sum of squares, unless the method has a step 2.</summary>
    public virtual (float[] Image, SolverReport Report) Combine(
        ImageStack images,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => (images.RootSumOfSquares(), SolverReport.Direct);

    /// <summary>The error for a parameter that is set and is not this method's.</summary>
    [Experimental("PMRI_INTERNAL")]
    public InvalidInputException DoesNotTake(string parameter) =>
        new(
            $"Method {Name} has no parameter {parameter}. "
                + $"It takes {string.Join(", ", AllParameters.Select(known => known.Name))}."
        );

    /// <summary>The bounds that the sensitivity magnitudes are read from.</summary>
    internal virtual Cone CreateCone(ImageStack images, ParameterValues values) => Cone.FromImages(images, 0, 1, 1);

    /// <summary>
    /// The refusal of a method that learns from a fully sampled centre of at least <paramref name="side"/> samples each
    /// way.
    /// </summary>
    private protected string? RefusalWithoutCentre(KSpaceSlice slice, int side)
    {
        if (slice.Coils == 1)
            return $"{Name} needs more than one coil. Use --method paper.";
        if ((slice.Calibration ?? slice).Sampling.CalibrationRegion is not { } centre)
            return null;
        if (Math.Min(centre.Rows, centre.Columns) >= side)
            return null;
        return Invariant(
            $"{Name} needs a calibration region (ACS) of at least {side}×{side}, "
                + $"and this scan has none. Name a reference scan with --calibration, or use --method convex."
        );
    }
}
