namespace Pmri.Reconstruction;

/// <summary>One reconstructed slice, in the input's intensity units.</summary>
public sealed class SliceImage
{
    internal SliceImage(Shape shape, float[] pixels)
    {
        Shape = shape;
        Magnitudes = pixels;
    }

    /// <summary>The length of the first axis, <c>read</c>.</summary>
    public int Rows => Shape.Rows;

    /// <summary>The length of the second axis, <c>phase</c>.</summary>
    public int Columns => Shape.Columns;

    /// <summary>The magnitudes, <c>[read][phase]</c>.</summary>
    public ReadOnlyMemory<float> Pixels => Magnitudes;

    /// <summary>How the solver of the coil images ended.</summary>
    public SolverReport Step1 { get; internal init; } = SolverReport.Direct;

    /// <summary>How the solver of the magnitude image ended.</summary>
    public SolverReport Step2 { get; internal init; } = SolverReport.Direct;

    /// <summary>What was left out or assumed, if anything.</summary>
    public string? Note { get; internal init; }

    internal Shape Shape { get; }

    internal float[] Magnitudes { get; }

    /// <summary>The sensitivity magnitudes of each coil, if they were asked for.</summary>
    internal float[][] Sensitivities { get; init; } = [];

    /// <summary>The squared error on withheld samples and their energy, if any were withheld.</summary>
    internal (double Error, double Energy)? Withheld { get; init; }
}
