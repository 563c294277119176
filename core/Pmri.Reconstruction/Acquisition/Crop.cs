namespace Pmri.Reconstruction.Acquisition;

/// <summary>The part of the encoded field of view that the output shows.</summary>
internal readonly record struct Crop(int Row, int Column, Shape Shape)
{
    public float[] Apply(float[] image, Shape whole)
    {
        if (whole == Shape)
            return image;
        var part = new float[Shape.Pixels];
        for (var row = 0; row < Shape.Rows; row++)
            image.AsSpan((Row + row) * whole.Columns + Column, Shape.Columns).CopyTo(part.AsSpan(row * Shape.Columns));
        return part;
    }
}
