namespace Pmri.Numerics.Arrays;

/// <summary>Periodic forward differences along axis 0 (rows) or 1 (columns).</summary>
internal static unsafe class Differences
{
    /// <summary><c>result ← result + scale · ∂image</c>.</summary>
    public static void Add(float scale, ImageView image, int axis, ImageView result) =>
        Simd.Run(new Kernel(scale, image, axis, 1, result));

    /// <summary><c>result ← result + scale · ∂ᵀimage</c>.</summary>
    public static void AddAdjoint(float scale, ImageView image, int axis, ImageView result) =>
        Simd.Run(new Kernel(scale, image, axis, -1, result));

    private readonly struct Kernel(float scale, ImageView image, int axis, int direction, ImageView result) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var (rows, columns) = image.Shape;
            var factor = TV.Of(scale);
            for (var line = 0; line < 2 * rows; line++)
            {
                var row = line < rows ? line : line - rows;
                var plane = line < rows ? image.Re : image.Im;
                float* source = plane + row * image.Stride;
                float* target = (line < rows ? result.Re : result.Im) + row * image.Stride;
                var neighbour = axis == 0 ? plane + (row + direction + rows) % rows * image.Stride : source + direction;
                // The pixel whose neighbour wraps round is done alone.
                var (edge, wrapped) = direction > 0 ? (columns - 1, 0) : (0, columns - 1);
                var atEdge = target[edge] + scale * (source[wrapped] - source[edge]);
                for (var x = axis == 1 && direction < 0 ? 1 : 0; x < columns; x += TV.Lanes)
                {
                    TV.Store(
                        target + x,
                        TV.MulAdd(factor, TV.Load(neighbour + x) - TV.Load(source + x), TV.Load(target + x))
                    );
                }
                if (axis == 1)
                {
                    target[edge] = atEdge;
                    target[columns] = 0;
                }
            }

            return 0;
        }
    }
}
