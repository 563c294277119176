using Pmri.Reconstruction.Acquisition;
using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.CoilImages;
using Pmri.Reconstruction.Encodings;

namespace Pmri.Reconstruction.Methods;

/// <summary>A scaled slice with its operator, and the calibration that the points of a sweep share.</summary>
internal sealed class SliceProblem : IDisposable
{
    /// <summary>Spirals and spokes sample only about this far from the centre densely enough to calibrate on.</summary>
    private const int TrajectoryHalfSide = 12;

    private readonly Latest<IPixelForm> form = new();
    private CalibrationBlock? centre;

    public SliceProblem(KSpaceSlice slice)
    {
        Slice = slice;
        Encoding = slice.Sampling.CreateEncoding();
        Adjoint = Encoding.Adjoint(slice);
    }

    public KSpaceSlice Slice { get; }

    public Encoding Encoding { get; }

    public SpareCores Cores { get; init; } = SpareCores.None;

    /// <summary>The zero-filled or gridded coil images.</summary>
    public ImageStack Adjoint { get; }

    /// <summary>
    /// The fully sampled centre. Off the grid there is none, so it is taken from a first solution without coil
    /// consistency.
    /// </summary>
    public CalibrationBlock? Centre(CancellationToken cancellation)
    {
        var source = Slice.Calibration ?? Slice;
        if (centre is not null || source.Sampling is CartesianSampling)
            return centre ??= CalibrationBlock.FromSamples(source);
        using var images = Start("zero-filled");
        CoilImageProblem.Solve(
            this,
            null,
            new CoilImageParameters
            {
                Lambda1 = 1e-3f,
                Tolerance = 2e-3,
                MaxIterations = 3,
            },
            images,
            cancellation
        );
        return centre = CalibrationBlock.FromImages(images, TrajectoryHalfSide);
    }

    /// <summary>The consistency form for these calibration settings, learnt once.</summary>
    public IPixelForm? Form(string key, Func<IPixelForm?> learn) => form.Get(key, learn);

    /// <summary>Coil images to start from, as the <c>init</c> parameter names them.</summary>
    public ImageStack Start(string init)
    {
        if (init == "zero-filled")
            return Adjoint.Clone();
        var images = new ImageStack(Slice.Coils, Slice.Shape);
        var random = new SeededRandom(1);
        for (var coil = 0; coil < images.Count && init != "zero"; coil++)
        {
            var image = images[coil];
            for (var row = 0; row < image.Shape.Rows; row++)
            {
                for (var column = 0; column < image.Shape.Columns; column++)
                {
                    image[row, column] =
                        init == "random"
                            ? random.NextGaussian() * 0.5f
                            : new Complex32((row + column) % 16 < 4 ? 1 : 0, 0);
                }
            }
        }

        return images;
    }

    public void Dispose()
    {
        form.Dispose();
        Encoding.Dispose();
        Adjoint.Dispose();
    }
}
