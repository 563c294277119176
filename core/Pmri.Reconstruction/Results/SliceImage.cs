using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Results;

namespace Pmri.Reconstruction;

/// <summary>One reconstructed slice, in the input's intensity units.</summary>
public sealed class SliceImage
{
    /// <summary>Takes over the magnitudes, in rows, and any further arrays.</summary>
    public SliceImage(Shape shape, float[] pixels, params IEnumerable<ResultArray> further)
    {
        Shape = shape;
        Magnitudes = pixels;
        Arrays = further.Prepend(new(ArrayKind.Image, shape, pixels)).ToDictionary(array => array.Kind.Name);
    }

    /// <summary>The length of the first axis, <c>read</c>.</summary>
    public int Rows => Shape.Rows;

    /// <summary>The length of the second axis, <c>phase</c>.</summary>
    public int Columns => Shape.Columns;

    /// <summary>The magnitudes, <c>[read][phase]</c>.</summary>
    public ReadOnlyMemory<float> Pixels => Magnitudes;

    /// <summary>The magnitudes as <c>image</c>, and the other arrays that were asked for, by name.</summary>
    public IReadOnlyDictionary<string, ResultArray> Arrays { get; private set; }

    /// <summary>How the solver of the coil images ended.</summary>
    public SolverReport Step1 { get; init; } = SolverReport.Direct;

    /// <summary>How the solver of the magnitude image ended.</summary>
    public SolverReport Step2 { get; init; } = SolverReport.Direct;

    /// <summary>What was left out or assumed, if anything.</summary>
    public string? Note { get; init; }

    /// <summary>Why the image is probably wrong, and what to do; null if nothing suggests that it is.</summary>
    public string? Verdict { get; init; }

    /// <summary>The part of the misfit on withheld samples that changes the image, if any were withheld.</summary>
    public Misfit? Withheld { get; init; }

    /// <summary>Its error in parts that chance affects separately.</summary>
    [Experimental("PMRI_INTERNAL")]
    public float[] WithheldFolds { get; init; } = [];

    /// <summary>How the solver of the coil images got there.</summary>
    [Experimental("PMRI_INTERNAL")]
    public Convergence Convergence { get; init; } = Convergence.None;

    /// <summary>Its measures, if it was fetched from a job.</summary>
    [Experimental("PMRI_INTERNAL")]
    public Scores Scores { get; init; } = Scores.None;

    internal Shape Shape { get; }

    internal float[] Magnitudes { get; }

    /// <summary>The same result, also with those of these arrays that it lacks.</summary>
    [Experimental("PMRI_INTERNAL")]
    public SliceImage With(IEnumerable<ResultArray> further)
    {
        var copy = (SliceImage)MemberwiseClone();
        copy.Arrays = Arrays.Values.UnionBy(further, array => array.Kind.Name).ToDictionary(array => array.Kind.Name);
        return copy;
    }
}
