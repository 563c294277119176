using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Calibration;

/// <summary>
/// <c>Q(r)</c>: at each pixel a positive semidefinite form in the real and imaginary parts of all coils.
/// A Hermitian <c>L×L</c> matrix is the special case that ignores a phase common to the coils.
/// </summary>
internal interface IPixelForm : IDisposable
{
    /// <summary>How many rows apart the form may be evaluated and then interpolated.</summary>
    int RowSpacing { get; }

    /// <summary>
    /// Fills row <c>i(i+1)/2 + j</c> of <paramref name="entries"/> with entry <c>(i, j ≤ i)</c> along one image row.
    /// </summary>
    void Evaluate(int row, Matrix entries);
}
