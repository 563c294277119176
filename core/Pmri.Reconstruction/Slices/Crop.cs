namespace Pmri.Reconstruction.Slices;

/// <summary>The part of the encoded field of view that the output shows.</summary>
/// <param name="Row">Its first row.</param>
/// <param name="Column">Its first column.</param>
/// <param name="Shape">Its size.</param>
public readonly record struct Crop(int Row, int Column, Shape Shape)
{
    internal T[] Apply<T>(T[] image, Shape whole)
    {
        if (whole == Shape)
            return image;
        var part = new T[Shape.Pixels];
        for (var row = 0; row < Shape.Rows; row++)
            image.AsSpan((Row + row) * whole.Columns + Column, Shape.Columns).CopyTo(part.AsSpan(row * Shape.Columns));
        return part;
    }
}
