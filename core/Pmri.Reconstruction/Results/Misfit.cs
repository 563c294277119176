namespace Pmri.Reconstruction.Results;

/// <summary>
/// How far coil images are from some samples. The misfits of a volume's slices add up to the volume's.
/// </summary>
/// <param name="Error">The squared error, weighted by the sampling density.</param>
/// <param name="Energy">The samples' own squares, weighted alike.</param>
public readonly record struct Misfit(double Error, double Energy)
{
    /// <summary>The error as a share of the energy.</summary>
    public double Share => Energy > 0 ? Error / Energy : 0;

    /// <summary>The misfit of two parts together.</summary>
    public Misfit Add(Misfit other) => new(Error + other.Error, Energy + other.Energy);
}
