using Pmri.Reconstruction.Catalogue;

namespace Pmri.Client.Sweeps;

/// <summary>What a sweep stores of the points that do not win.</summary>
internal enum Keeping
{
    /// <summary>Images, unless they would pass <see cref="SweepOutputs.MostImageBytes"/>.</summary>
    Auto,
    Images,
    Measures,
}

/// <summary>What a sweep stores and writes, and what it is set beside.</summary>
internal sealed record SweepOutputs
{
    public const int UsualReplicas = 128;
    public const int MaxReplicas = 10_000;

    public const long MostImageBytes = 5_000_000_000;
    private const int MaxCompared = 16;

    /// <summary>The extension of the winner's volume in a sweep's folder.</summary>
    public string Format { get; set; } = "nii.gz";

    /// <summary>Whether the command fails, and writes no image, if the winner is probably wrong.</summary>
    public bool IsStrict { get; set; }

    /// <summary>For maps of noise. With so many, a pixel's value is good to about 6%.</summary>
    public int Replicas { get; set; } = UsualReplicas;

    public Keeping Keeping { get; set; }

    /// <summary>The arrays that are stored at every point, beside the image.</summary>
    public HashSet<string> Kept { get; private init; } = [];

    /// <summary>The file for each array of the winner that a sweep's folder gets.</summary>
    public Dictionary<string, string> Saves { get; private init; } = [];

    /// <summary>Other programs' images to score beside ours: a file or a folder for each name.</summary>
    public Dictionary<string, string> Compared { get; private init; } = [];

    public static Keeping ParseKeeping(string text) =>
        text switch
        {
            "auto" => Keeping.Auto,
            "images" => Keeping.Images,
            "measures" => Keeping.Measures,
            _ => throw new InvalidInputException(
                $"keep cannot be '{Text.Excerpt(text)}': it takes auto, images or measures."
            ),
        };

    public SweepOutputs Copy() => this with { Kept = [.. Kept], Saves = new(Saves), Compared = new(Compared) };

    public void Compare(string name, string path, MethodCatalogue methods)
    {
        if (Compared.Count == MaxCompared)
            throw new InvalidInputException(Invariant($"A sweep is compared with at most {MaxCompared} others."));
        name = Text.OneLine(name).Trim();
        if (name.Length is 0 or > 60 || methods.Find(name) is not null || !Compared.TryAdd(name, path))
            throw new InvalidInputException(
                $"--compare cannot use the name '{Text.Excerpt(name)}': it needs 1 to 60 characters, and must "
                    + "not be that of a method or of another image."
            );
    }
}
