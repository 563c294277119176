using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Encodings;

/// <summary>
/// The exact update on a Cartesian grid: one FFT pair a coil, in place, with the data added between the two.
/// </summary>
internal sealed class DiagonalUpdate : IImageUpdate
{
    private readonly Convolution inverse;
    private readonly SpectrumColumns[] dataShares;
    private readonly Convolution?[] ofThreads = new Convolution[8];

    /// <param name="adjoint">The zero-filled images.</param>
    /// <param name="images">The images to update.</param>
    /// <param name="inverse">The inverse of the update's matrix; owned from here on.</param>
    /// <param name="acquiredColumns">The uncentred columns of k-space that hold samples.</param>
    public DiagonalUpdate(ImageStack adjoint, ImageStack images, Convolution inverse, int[] acquiredColumns)
    {
        this.inverse = inverse;
        Pulls = images;
        dataShares = new SpectrumColumns[adjoint.Count];
        using var scratch = new ImageStack(1, adjoint.Shape);
        for (var coil = 0; coil < adjoint.Count; coil++)
        {
            dataShares[coil] = new SpectrumColumns(adjoint.Shape.Rows, acquiredColumns);
            inverse.Apply(adjoint[coil], scratch[0], dataShares[coil]);
            dataShares[coil].IsRecorded = true;
        }
    }

    public ImageStack Pulls { get; }

    public int Threads => ofThreads.Length;

    public void Solve(int coil, int thread) =>
        (ofThreads[thread] ??= inverse.ForAnotherThread()).Apply(Pulls[coil], Pulls[coil], dataShares[coil]);

    public void Dispose()
    {
        Array.ForEach(ofThreads, own => own?.Dispose());
        inverse.Dispose();
        Array.ForEach(dataShares, share => share.Dispose());
    }
}
