using System.Runtime.Intrinsics;
using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// The pixels of a square cell through a run of images, laid out so that a real matrix product does complex
/// arithmetic on them. Its matrices are those of <see cref="HermitianLanes"/>. It serves one thread.
/// </summary>
internal sealed unsafe class CellTile(int images) : IDisposable
{
    /// <summary>A cell's row is one <see cref="Vector128{T}"/>.</summary>
    public const int Side = 4;

    private const int Pixels = Side * Side;

    /// <summary>A row for each image <c>x</c> as <c>[re | im]</c>, and then one for each <c>ix</c>.</summary>
    private readonly Matrix tile = new(2 * images, 2 * Pixels);
    private readonly Matrix transposed = new(2 * Pixels, 2 * images);
    private readonly Matrix product = new(images, 2 * Pixels);

    [MethodImpl(Simd.Hot)]
    public void Load(ImageStack stack, int first, int cellRow, int cellColumn)
    {
        var stride = stack.Shape.Stride;
        var source = stack.Channel(2 * first) + Side * (cellRow * stride + cellColumn);
        for (var image = 0; image < images; image++, source += 2 * stack.Pitch)
        {
            float* own = tile.At(image, 0).Start;
            float* turned = tile.At(images + image, 0).Start;
            for (var row = 0; row < Side; row++, own += Side, turned += Side)
            {
                var re = Vector128.Load(source + row * stride);
                var im = Vector128.Load(source + row * stride + stack.Pitch);
                re.Store(own);
                im.Store(own + Pixels);
                (-im).Store(turned);
                re.Store(turned + Pixels);
            }
        }
    }

    /// <summary>Sets <paramref name="gram"/> to <c>Σ x xᴴ</c> over the cell's pixels.</summary>
    public void Gram(float* gram)
    {
        new Span<float>(gram, HermitianLanes.LengthOf(images)).Clear();
        tile.TransposeInto(transposed);
        var all = transposed.At(0, 0);
        MatrixProduct.Add(1, all, all, new(gram, Simd.Pad(images)), 2 * images, images, 2 * Pixels);
    }

    /// <summary>Adds <paramref name="matrix"/> times each pixel's series to the same cell of a stack.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddProduct(float* matrix, ImageStack stack, int first, int cellRow, int cellColumn)
    {
        product.Span.Clear();
        MatrixProduct.Add(
            1,
            new(matrix, Simd.Pad(images)),
            tile.At(0, 0),
            product.At(0, 0),
            images,
            2 * Pixels,
            2 * images
        );
        var stride = stack.Shape.Stride;
        var target = stack.Channel(2 * first) + Side * (cellRow * stride + cellColumn);
        for (var channel = 0; channel < 2 * images; channel++, target += stack.Pitch)
        {
            var source = product.At(channel / 2, channel % 2 * Pixels).Start;
            for (var row = 0; row < Side; row++)
                (Vector128.Load(target + row * stride) + Vector128.Load(source + row * Side)).Store(
                    target + row * stride
                );
        }
    }

    public void Dispose()
    {
        tile.Dispose();
        transposed.Dispose();
        product.Dispose();
    }
}
