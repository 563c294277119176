using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>The meaning of each axis of an array. Axes of length one may stay unnamed.</summary>
internal sealed class AxisMap
{
    public const string Read = "read";
    public const string Phase = "phase";
    public const string Partition = "partition";
    public const string Coil = "coil";
    public const string Slice = VolumeLayout.SliceAxis;
    public const string Average = VolumeLayout.AverageAxis;

    /// <summary>An axis no longer than this, beside two longer ones, is plainly the coils.</summary>
    private const int PlainCoils = 64;

    private static readonly string[] Names =
    [
        Read,
        Phase,
        Partition,
        Coil,
        Slice,
        "echo",
        "repetition",
        "frame",
        "set",
        Average,
    ];
    private static readonly Dictionary<string, string> Aliases = new()
    {
        ["sample"] = Read,
        ["readout"] = Read,
        ["spoke"] = Phase,
        ["interleaf"] = Phase,
        ["phase1"] = Phase,
        ["phase2"] = Partition,
        ["channel"] = Coil,
        ["contrast"] = "echo",
        ["time"] = "frame",
    };

    private readonly Dictionary<string, int> axes;

    public AxisMap(StoredArray array, IEnumerable<(string Name, int Axis)> named)
    {
        Array = array;
        axes = named.ToDictionary(axis => axis.Name, axis => axis.Axis);
    }

    public StoredArray Array { get; }

    /// <summary>Whether the names come from the array's shape alone.</summary>
    public bool IsGuessed { get; private set; }

    /// <summary>The axes that count images, slowest first, with the slices last.</summary>
    public OutputAxis[] Outer =>
        [
            .. NamesOf(Array.StorageOrder)
                .Where(name => name is not (Read or Phase or Partition or Coil or Slice))
                .Concat(axes.ContainsKey(Slice) ? [Slice] : [])
                .Select(name => new OutputAxis(name, Length(name))),
        ];

    /// <summary>From <c>--axes</c>, which names either every axis or those longer than one.</summary>
    public static AxisMap Parse(StoredArray array, string text)
    {
        var names = text.Split(',', StringSplitOptions.TrimEntries)
            .Select(name => name.ToLowerInvariant())
            .Select(name => Aliases.GetValueOrDefault(name, name))
            .ToArray();
        if (names.FirstOrDefault(name => !Names.Contains(name)) is { } unknown)
        {
            throw new InvalidInputException(
                $"--axes has no axis '{Text.Excerpt(unknown)}'. {Text.Suggest(unknown, Names)}"
            );
        }
        if (names.Distinct().Count() < names.Length || !names.Contains(Read) || !names.Contains(Phase))
            throw new InvalidInputException("--axes must name read and phase, and no axis twice.");
        if (names.Length == array.LongAxes.Length)
            return new(array, names.Zip(array.LongAxes));

        // MATLAB drops trailing axes of length one, and BART adds them.
        return
            array.LongAxes.All(axis => axis < names.Length)
            && (names.Length == array.Shape.Length || array.FirstAxisFastest)
            ? new(array, names.Take(array.Shape.Length).Select((name, axis) => (name, axis)))
            : throw new InvalidInputException(
                $"--axes names {names.Length} axes, and {array} has {array.Shape.Length}."
            );
    }

    /// <summary>Axes with no values behind them, for a companion array to be matched against.</summary>
    public static AxisMap Outline((string Name, int Length)[] axes)
    {
        var empty = new RawArray("", [.. axes.Select(axis => (long)axis.Length)], true, false, () =>
            throw new System.Diagnostics.UnreachableException()
        );
        return new(empty, axes.Select((axis, place) => (axis.Name, place)));
    }

    public static AxisMap OfBart(StoredArray array, bool cartesian)
    {
        var named = CflFile.Dimensions.ToDictionary();
        if (!cartesian && array.Shape[0] != 1)
        {
            throw new InvalidInputException(
                $"non-Cartesian BART data is 1×samples×spokes×coils, not {array.ShapeText}."
            );
        }

        // Two-dimensional scans also come with their first dimension, or their second, left empty.
        if (array.Shape[0] == 1)
        {
            named[Read] = 1;
            named[Phase] = 2;
            named[Partition] = 0;
        }
        else if (array.Shape[1] == 1)
        {
            named[Phase] = 2;
            named[Partition] = 1;
        }
        foreach (var dimension in array.LongAxes.Except(named.Values))
            named[Invariant($"dimension{dimension}")] = dimension;
        return new(array, named.Select(axis => (axis.Key, axis.Value)));
    }

    public static AxisMap Infer(StoredArray array, ScanContext context)
    {
        var guess = Guess(array);
        var lengths = System.Array.ConvertAll(array.LongAxes, axis => array.Shape[axis]);
        var isPlain =
            lengths is [> 1, > 1]
            || lengths.Length == 3
                && lengths.Min() <= PlainCoils
                && lengths.Count(length => length == lengths.Min()) == 1;
        if (!isPlain)
        {
            throw new InvalidInputException(
                $"the axes of {array} are not plain from its shape. Name them, as in --axes "
                    + $"{(guess is null ? "slice,coil,read,phase" : WithLikeliestCoils(array, guess))}; the names are "
                    + $"{string.Join(", ", Names)}."
            );
        }

        context.Assume($"The axes of {array.ShapeText} are {guess}; --axes changes that.");
        var guessed = Parse(array, guess!);
        guessed.IsGuessed = true;
        return guessed;
    }

    /// <summary>
    /// The likeliest names of the axes longer than one: the two longest are the image, and the next the coils.
    /// </summary>
    public static string? Guess(StoredArray array)
    {
        var axes = array.LongAxes;
        string[] further = [Coil, Slice, "frame", "echo", "set"];
        if (axes.Length < 2 || axes.Length > further.Length + 2)
            return null;
        var byLength = axes.OrderByDescending(axis => array.Shape[axis]).ToArray();
        int[] ranked = [.. byLength[..2].Order(), .. byLength[2..]];
        string[] names = [Read, Phase, .. further];
        return string.Join(',', axes.Select(axis => names[System.Array.IndexOf(ranked, axis)]));
    }

    /// <summary>The names of its axes, in the order that the writing program shows.</summary>
    public string[] InOrder => [.. NamesOf(Enumerable.Range(0, Array.Shape.Length))];

    /// <summary>Reads <c>[coil][read][phase]</c> for each partition of each image.</summary>
    public BlockReader Planes() =>
        new(Array, Indices(Coil, Read, Phase), Indices(Outer.Select(axis => axis.Name).Append(Partition)));

    /// <summary>
    /// Reads <c>[read][phase]</c> for each coil of those; null unless each lies in one piece in the file.
    /// </summary>
    public BlockReader? CoilPlanes()
    {
        var plane = Indices(Read, Phase);
        var areFastest = Array.StorageOrder.Where(axis => Array.Shape[axis] > 1).TakeLast(2).All(plane.Contains);
        var outer = Indices([.. Outer.Select(axis => axis.Name), Partition, Coil]);
        return areFastest && Array is RawArray ? new(Array, plane, outer) : null;
    }

    public int Length(string name) => axes.TryGetValue(name, out var axis) ? (int)Array.Shape[axis] : 1;

    public int[] Indices(params IEnumerable<string> names) =>
        [.. names.Where(axes.ContainsKey).Select(name => axes[name])];

    public override string ToString() =>
        string.Join(", ", InOrder.Where(name => Length(name) > 1).Select(name => Invariant($"{name} {Length(name)}")));

    /// <summary>A series may have more echoes than coils, so the lengths cannot tell. The shading can.</summary>
    private static string WithLikeliestCoils(StoredArray array, string guess)
    {
        const long MostValuesRead = 1 << 25;
        var map = Parse(array, guess);
        var further = map.InOrder.Except([Read, Phase]).ToList();
        var shape = new Shape(map.Length(Read), map.Length(Phase));
        if (further.Count < 2 || (long)further.Max(map.Length) * shape.Rows * shape.Columns > MostValuesRead)
            return guess;

        var coils = further.MaxBy(name => (Shading(name), name == Coil));
        return string.Join(
            ',',
            map.InOrder.Select(name =>
                name == coils ? Coil
                : name == Coil ? coils
                : name
            )
        );

        double Shading(string name)
        {
            var others = further.Except([name]).ToList();
            var middle = others.Aggregate(0, (index, other) => index * map.Length(other) + map.Length(other) / 2);
            var values = new BlockReader(array, map.Indices(name, Read, Phase), map.Indices(others)).Read(middle);
            return CoilLikeness.Of(KSpaceSlice.FromGrid(values, map.Length(name), shape, null))?.Smooth ?? 0;
        }
    }

    private IEnumerable<string> NamesOf(IEnumerable<int> order)
    {
        foreach (var axis in order)
        {
            foreach (var name in axes.Keys.Where(name => axes[name] == axis))
                yield return name;
        }
    }
}
