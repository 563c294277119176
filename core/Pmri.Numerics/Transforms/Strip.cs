namespace Pmri.Numerics.Transforms;

/// <summary>A sequence of complex vectors: as many signals side by side as a register has lanes.</summary>
internal readonly unsafe struct Strip(float* re, float* im, nint step)
{
    public readonly float* Re = re;
    public readonly float* Im = im;
    public readonly nint Step = step;

    public Strip Swapped => new(Im, Re, Step);

    /// <summary>A strip with each element's two parts next to each other.</summary>
    public static Strip Packed(float* start, int lanes) => new(start, start + lanes, 2 * lanes);

    public static Strip Column(ImageView image, int column) => new(image.Re + column, image.Im + column, image.Stride);
}
