using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Pmri.Reconstruction.Joint;

/// <summary>The subspace that a user confines a series to.</summary>
internal static class TemporalBasis
{
    /// <summary>The data term holds half the square of this many images.</summary>
    public const int MaxVectors = 32;

    /// <summary>A direction this much weaker than the strongest is rounding, in single precision.</summary>
    private const double Dependent = 1e-6;

    /// <summary>
    /// Orthonormal vectors that span the same series, so that no scale of the user's changes a result.
    /// </summary>
    /// <param name="rows">For each image, its value in each vector.</param>
    /// <exception cref="InvalidInputException">They span nothing.</exception>
    public static Complex32[][] Orthonormal(IReadOnlyList<Complex32[]> rows)
    {
        var given = Matrix<Complex>.Build.Dense(rows.Count, rows[0].Length, (image, vector) =>
            new Complex(rows[image][vector].Re, rows[image][vector].Im)
        );
        List<MathNet.Numerics.LinearAlgebra.Vector<Complex>> found = [];
        foreach (var vector in given.EnumerateColumns())
        {
            var rest = found.Aggregate(vector, (left, earlier) => left - earlier * earlier.ConjugateDotProduct(left));
            if (rest.L2Norm() > Dependent * vector.L2Norm())
                found.Add(rest / rest.L2Norm());
        }

        if (found.Count == 0)
            throw new InvalidInputException("--basis is all zeros.");
        return
        [
            .. Enumerable
                .Range(0, rows.Count)
                .Select(image =>
                    found
                        .Select(vector => new Complex32((float)vector[image].Real, (float)vector[image].Imaginary))
                        .ToArray()
                ),
        ];
    }
}
