using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Plans;
using Pmri.Studies.Points;

namespace Pmri.Client;

/// <summary>What to reconstruct: every slice of some scans, at every combination of some parameter values.</summary>
public sealed class Sweep
{
    /// <summary>A sweep among pmri's own methods.</summary>
    public Sweep()
        : this(MethodCatalogue.BuiltIn) { }

    /// <summary>A sweep among more methods than pmri's own. The silos that are to run one must have it too.</summary>
    public Sweep(MethodCatalogue methods)
    {
        Methods = methods;
        Settings = new(methods);
    }

    /// <summary>How the points are compared.</summary>
    public Ranking Ranking { get; set; }

    /// <summary>For a <see cref="Search"/>: how many reconstructions of all its slices it may take.</summary>
    public int Budget
    {
        get => Settings.Search.Budget;
        set =>
            Settings.Search = Settings.Search with
            {
                Budget = SweepSettings.InRange("budget", value, 1, SearchPlan.MaxBudget),
            };
    }

    /// <summary>For a <see cref="Search"/>: decides its points, together with their results.</summary>
    public int Seed
    {
        get => Settings.Search.Seed;
        set => Settings.Search = Settings.Search with { Seed = SweepSettings.InRange("seed", value, 0, int.MaxValue) };
    }

    /// <summary>
    /// For a <see cref="Search"/>: the points that are tried at once. More keep more cores busy, and each learns less
    /// from the others.
    /// </summary>
    public int Batch
    {
        get => Settings.Search.Batch;
        set =>
            Settings.Search = Settings.Search with
            {
                Batch = SweepSettings.InRange("batch", value, 1, SearchPlan.MaxBatch),
            };
    }

    /// <summary>
    /// How many reconstructions with added noise the maps <c>gfactor</c>, <c>snr</c> and <c>noise</c> take.
    /// </summary>
    public int Replicas
    {
        get => Outputs.Replicas;
        set => Outputs.Replicas = SweepSettings.InRange("replicas", value, 2, SweepOutputs.MaxReplicas);
    }

    /// <summary>
    /// Whether each point's images are stored. If not, only its measures are, and an image is computed again when it is
    /// wanted. Null stores them unless they would pass 5 GB.
    /// </summary>
    public bool? KeepsImages
    {
        get => Outputs.Keeping == Keeping.Auto ? null : Outputs.Keeping == Keeping.Images;
        set =>
            Outputs.Keeping =
                value is null ? Keeping.Auto
                : value.Value ? Keeping.Images
                : Keeping.Measures;
    }

    /// <summary>Whether anything but the rows is needed of every point.</summary>
    internal bool NeedsImages => Outputs.Kept.Count > 0 || Scoring.Measure == Measure.Change;

    internal MethodCatalogue Methods { get; }

    /// <summary>Where the methods came from, for the spec and the command that repeat the run.</summary>
    internal List<string> Plugins { get; private init; } = [];

    internal SweepScans Datasets { get; private init; } = new([]);

    internal SweepSettings Settings { get; private init; }

    internal SweepOutputs Outputs { get; private init; } = new();

    internal Scoring Scoring { get; set; } = new();

    /// <summary>Reads a YAML spec. Its paths are relative to its own folder.</summary>
    /// <exception cref="InvalidInputException">The spec is malformed; the message names the line.</exception>
    public static Sweep Load(string path) => Load(path, MethodCatalogue.BuiltIn);

    /// <summary>
    /// The same, among more methods than pmri's own. The plug-ins that the spec lists are not loaded.
    /// </summary>
    /// <exception cref="InvalidInputException">The spec is malformed; the message names the line.</exception>
    public static Sweep Load(string path, MethodCatalogue methods) => SpecReader.Read(path, _ => methods);

    /// <summary>Adds a scan, or all the scans in a folder.</summary>
    /// <param name="path">The file or folder.</param>
    /// <param name="options">What the file does not say about itself.</param>
    /// <param name="name">Its name in the results; by default the file's, without the extension.</param>
    public Sweep AddDataset(string path, ScanOptions? options = null, string? name = null)
    {
        Datasets.Add(path, options, name);
        return this;
    }

    /// <summary>Gives a parameter, or <c>method</c>, one value at every point.</summary>
    public Sweep Set(string name, string value)
    {
        Settings.Set(name, value);
        return this;
    }

    /// <summary>Tries each value of a parameter, in every combination with the others that vary.</summary>
    /// <param name="name">A parameter, <c>method</c> or <c>R</c>.</param>
    /// <param name="values">Values, or ranges such as <c>1e-4..1e-2/5</c>.</param>
    public Sweep Vary(string name, params IEnumerable<string> values)
    {
        Settings.Vary(name, values);
        return this;
    }

    /// <summary>Tries each of these points, in every combination with the parameters that vary otherwise.</summary>
    public Sweep AddPoints(IEnumerable<IReadOnlyDictionary<string, string>> points)
    {
        Settings.AddPoints(points);
        return this;
    }

    /// <summary>
    /// Searches for a parameter's best value, together with the others that are searched. The job chooses each point by
    /// the results so far, until its <see cref="Budget"/> is spent. A value that is <see cref="Set"/> before is where
    /// it starts.
    /// </summary>
    /// <param name="name">A parameter of the method.</param>
    /// <param name="values">One range, as <c>1e-5..1e-2</c> or <c>0..1/linear</c>, or a list of values.</param>
    public Sweep Search(string name, params IEnumerable<string> values)
    {
        Settings.AddDimension(name, values);
        return this;
    }

    /// <summary>Says which images are solved together. Choose the method first.</summary>
    /// <param name="axes"><c>auto</c>, <c>none</c>, or axes such as <c>frame,echo</c>.</param>
    public Sweep Joint(string axes)
    {
        Settings.Join(axes);
        return this;
    }

    /// <summary>Drops samples from fully sampled scans, and scores against what they were.</summary>
    /// <param name="pattern">
    /// As <c>R=4,acs=36</c>, <c>pattern=random,R=4,centre=0.08,seed=1</c> or <c>mask=FILE</c>.
    /// </param>
    public Sweep Undersample(string pattern)
    {
        ArgumentNullException.ThrowIfNull(pattern);
        foreach (var (name, value) in UndersamplingText.Parse(pattern))
            Set(name, value);
        return this;
    }

    /// <summary>Tries every point under each of these patterns, and finds a winner for each.</summary>
    public Sweep UndersampleEach(params IReadOnlyList<string> patterns) =>
        patterns is [var only] ? Undersample(only) : AddPoints(patterns.Select(UndersamplingText.Parse));

    /// <summary>
    /// Stores further arrays, named as for <c>--save</c>, at every point. Without this, an array is computed when it is
    /// fetched.
    /// </summary>
    public Sweep Keep(params IEnumerable<string> arrays)
    {
        Outputs.Kept.UnionWith(arrays);
        return this;
    }

    /// <summary>Chooses the column that ranks the points and heads the tables.</summary>
    /// <param name="measure">Such as <c>nmseInside</c> or <c>ssim</c>.</param>
    public Sweep RankBy(string measure)
    {
        Scoring = Scoring with { Measure = Measure.Named(measure) };
        return this;
    }

    /// <summary>Chooses each method's setting on some scans, and reports its measures on the others.</summary>
    /// <param name="scans">Their names, which may hold <c>*</c> and <c>?</c>; or how many.</param>
    public Sweep TuneOn(params IEnumerable<string> scans)
    {
        Scoring = Scoring with { TuneOn = [.. scans] };
        return this;
    }

    /// <summary>A large grid takes seconds to expand, so the same one is expanded once.</summary>
    internal PointList Points() => Settings.Points;

    /// <param name="imageBytes">Of all its tasks.</param>
    internal bool KeepsOnlyRows(double imageBytes) =>
        !KeepsImages ?? (!NeedsImages && Settings.Combinations > 1 && imageBytes > SweepOutputs.MostImageBytes);

    internal List<Method> UsedMethods() => Settings.UsedMethods();

    /// <summary>For work that changes a sweep as it goes, and must leave the caller's as it is.</summary>
    internal Sweep Copy() => With(Datasets.Copy(), Settings.Copy(), Outputs.Copy());

    /// <summary>The same settings on its first scan, with nothing that needs the others.</summary>
    internal Sweep OfFirstScan()
    {
        var outputs = Outputs.Copy();
        outputs.Compared.Clear();
        return With(new([Datasets[0]]), Settings.Copy(), outputs).TuneOn();
    }

    /// <summary>The same fixed values on these scans, with nothing varied, kept or compared.</summary>
    internal Sweep Unvaried(IEnumerable<SweepDataset> scans) =>
        With(
            new(scans),
            Settings.Unvaried(),
            new()
            {
                Format = Outputs.Format,
                IsStrict = Outputs.IsStrict,
                Replicas = Replicas,
            }
        );

    internal void ReplaceOptions(Func<ScanOptions, ScanOptions> change) =>
        Datasets.ReplaceOptions(change, Settings.Masks.Files.Values);

    /// <summary>Refuses parameters and arrays that its methods do not have.</summary>
    internal void CheckNames()
    {
        Settings.Check();
        Scoring.Resolve(Ranking, Settings.IsSearch);
        if (Settings.IsSearch && Ranking == Ranking.None)
            throw new InvalidInputException("A search needs a ranking to go by. Drop --rank none.");
        if (KeepsImages == false && NeedsImages)
            throw new InvalidInputException(
                $"--keep measures stores no images, and ranking by {Measure.Change.Key}, "
                    + $"or keeping arrays, needs them. "
                    + "Give --keep images."
            );
        foreach (var array in Outputs.Kept.Concat(Outputs.Saves.Keys))
            UsedMethods().ForEach(method => method.ArrayNamed(array));
    }

    private Sweep With(SweepScans datasets, SweepSettings settings, SweepOutputs outputs) =>
        new(Methods)
        {
            Ranking = Ranking,
            Scoring = Scoring,
            Plugins = [.. Plugins],
            Datasets = datasets,
            Settings = settings,
            Outputs = outputs,
        };
}
