using Pmri.Reconstruction.Transforms;

namespace Pmri.Reconstruction.Encodings;

/// <summary>The exact update on a Cartesian grid: one FFT pair a coil.</summary>
internal sealed unsafe class DiagonalUpdate : IImageUpdate
{
    private readonly Convolution inverse;

    // The data's share is filtered once. Filtering it anew each time would amplify its rounding by 1/ρ.
    private readonly ImageStack dataShare;

    public DiagonalUpdate(ImageStack adjoint, Convolution inverse)
    {
        this.inverse = inverse;
        dataShare = new ImageStack(adjoint.Count, adjoint.Shape);
        for (var coil = 0; coil < adjoint.Count; coil++)
            inverse.Apply(adjoint[coil], dataShare[coil]);
    }

    public double Solve(int coil, ImageView rhs, ImageView image)
    {
        inverse.Apply(rhs, rhs);
        return Simd.Run(new Replace(rhs, dataShare[coil], image));
    }

    public void Dispose()
    {
        inverse.Dispose();
        dataShare.Dispose();
    }

    private readonly struct Replace(ImageView first, ImageView second, ImageView target) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            ImageView a = first, b = second, image = target;
            TV change = default;
            for (var row = 0; row < image.Length; row += image.Stride)
            {
                for (int i = row, end = row + image.Shape.Columns; i < end; i += TV.Lanes)
                {
                    TV re = TV.Load(a.Re + i) + TV.Load(b.Re + i), im = TV.Load(a.Im + i) + TV.Load(b.Im + i);
                    TV moveRe = re - TV.Load(image.Re + i), moveIm = im - TV.Load(image.Im + i);
                    change += TV.MulAdd(moveRe, moveRe, moveIm * moveIm);
                    TV.Store(image.Re + i, re);
                    TV.Store(image.Im + i, im);
                }
            }

            return TV.Sum(change);
        }
    }
}
