using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>The maps <c>S</c> that make coil images of one image for each set.</summary>
/// <param name="maps">Each set's, one after another. They are taken over.</param>
/// <param name="sets">How many sets they are.</param>
/// <param name="eigenvalues">
/// Those of the form of coil consistency, for each set as real parts; null if the maps come from elsewhere.
/// </param>
internal sealed class Sensitivities(ImageStack maps, int sets, ImageStack? eigenvalues = null) : IDisposable
{
    private readonly Lock gate = new();
    private ImageStack? transposed;

    public int Sets => sets;

    public int Coils => maps.Count / sets;

    public Shape Shape => maps.Shape;

    public ImageStack Maps => maps;

    public ImageStack? Eigenvalues => eigenvalues;

    /// <summary>The maps with their axes exchanged, as a transform along the second axis wants them.</summary>
    public ImageStack Transposed
    {
        get
        {
            lock (gate)
                return transposed ??= Transpose();
        }
    }

    /// <summary>The one map of a single coil.</summary>
    public static Sensitivities Uniform(Shape shape)
    {
        var ones = new ImageStack(1, shape);
        ones.Load(0, [.. Enumerable.Repeat(new Complex32(1, 0), shape.Pixels)]);
        return new(ones, sets: 1);
    }

    /// <summary>A copy with only so many sets.</summary>
    public Sensitivities FirstSets(int count) => new(maps.First(count * Coils), count, eigenvalues?.First(count));

    /// <summary>One coil's image of the member whose sets lie <paramref name="step"/> apart.</summary>
    public void Expand(ImageStack images, int first, int step, int coil, ImageView result)
    {
        for (var set = 0; set < sets; set++)
            Pixelwise.Multiply(maps[set * Coils + coil], images[first + set * step], result, accumulate: set > 0);
    }

    /// <summary>The adjoint of <see cref="Expand"/>, added to the images.</summary>
    public void AddCombined(ImageView coilImage, int coil, ImageStack images, int first, int step)
    {
        for (var set = 0; set < sets; set++)
            Pixelwise.MultiplyConjugate(maps[set * Coils + coil], coilImage, images[first + set * step], true);
    }

    /// <summary>All coils' images of <see cref="Expand"/>, which the caller disposes.</summary>
    public ImageStack CoilImages(ImageStack images, int first, int step)
    {
        var coilImages = new ImageStack(Coils, Shape);
        for (var coil = 0; coil < Coils; coil++)
            Expand(images, first, step, coil, coilImages[coil]);
        return coilImages;
    }

    /// <summary>Adds <c>SᴴAᴴg</c> of one member, with one coil's image in memory at a time.</summary>
    public void AddAdjoint(SliceProblem member, ImageView scratch, ImageStack images, int first, int step)
    {
        for (var coil = 0; coil < Coils; coil++)
        {
            member.Encoding.Adjoint(member.Slice.Coil(coil), scratch);
            AddCombined(scratch, coil, images, first, step);
        }
    }

    public void Dispose()
    {
        maps.Dispose();
        eigenvalues?.Dispose();
        transposed?.Dispose();
    }

    [MethodImpl(Simd.Hot)]
    private ImageStack Transpose()
    {
        var result = new ImageStack(maps.Count, new(Shape.Columns, Shape.Rows));
        for (var map = 0; map < maps.Count; map++)
        {
            var source = maps[map];
            var target = result[map];
            for (var row = 0; row < Shape.Rows; row++)
            {
                for (var column = 0; column < Shape.Columns; column++)
                    target[column, row] = source[row, column];
            }
        }
        return result;
    }
}
