using Pmri.Reconstruction.Settings;

namespace Pmri.Contracts;

/// <summary>
/// The distinct points of a grid, numbered so that those which share a calibration or a step 1 are neighbours.
/// It keeps a few bytes a point, and makes their settings on demand.
/// </summary>
internal sealed class PointList
{
    private readonly PointGrid grid;
    private readonly List<(int Combination, UInt128 Hash, bool StartsGroup, string Sampling)> points = [];

    public PointList(PointGrid grid)
    {
        // The method varies slowest, then whatever acts earliest.
        this.grid = grid with
        {
            Axes =
            [
                .. grid.Axes.OrderBy(axis =>
                    axis.SelectMany(choice => choice.Keys)
                        .Distinct()
                        .Select(name => name == Parameters.MethodName ? -1 : (int)Parameters.Find(name).Stage)
                        .DefaultIfEmpty()
                        .Min()
                ),
            ],
        };
        var namesOf = grid.Defaults.ToDictionary(
            method => method.Key,
            method => method.Value.Keys.Append(Parameters.MethodName).Order(StringComparer.Ordinal).ToArray()
        );
        var seen = new HashSet<UInt128>();
        string? group = null;
        for (
            int combination = 0, count = grid.Axes.Aggregate(1, (product, axis) => checked(product * axis.Length));
            combination < count;
            combination++
        )
        {
            var settings = Combine(combination);
            var hash = BlobNames.Hash(
                string.Join(' ', namesOf[settings.Method.Name].Select(name => $"{name}={settings.Values[name]}"))
            );
            if (!seen.Add(hash))
                continue;
            var step1 = settings.Key(Stage.CoilImages);
            points.Add((combination, hash, step1 != group, string.Intern(settings.Undersampling.ToString())));
            group = step1;
            Undersamplings.Add(settings.Undersampling);
            Methods.Add(settings.Method);
        }
    }

    public int Count => points.Count;

    public HashSet<Reconstruction.Acquisition.Undersampling> Undersamplings { get; } = [];

    public HashSet<Reconstruction.Methods.Method> Methods { get; } = [];

    public ReconstructionSettings this[int point] => Combine(points[point].Combination);

    /// <summary>Whether the point needs another step 1 than the one before it.</summary>
    public bool StartsGroup(int point) => points[point].StartsGroup;

    public UInt128 Hash(int point) => points[point].Hash;

    /// <summary>The point's key in <see cref="DatasetManifest.Scales"/>.</summary>
    public string Sampling(int point) => points[point].Sampling;

    private ReconstructionSettings Combine(int combination)
    {
        IEnumerable<KeyValuePair<string, string>> assignments = grid.Fixed;
        foreach (var axis in grid.Axes.Reverse())
        {
            assignments = assignments.Concat(axis[combination % axis.Length]);
            combination /= axis.Length;
        }

        var method = Reconstruction.Methods.Method.Named(
            assignments.LastOrDefault(assignment => assignment.Key == Parameters.MethodName).Value
        );
        return new ReconstructionSettings(grid.Defaults[method.Name].Concat(assignments), ignoreForeign: true);
    }
}
