namespace Pmri.Reconstruction.Solvers;

/// <summary>
/// How far the images move in an iteration, estimated from every seventh row: keeping all of them would cost a sixth of
/// the time.
/// </summary>
internal sealed unsafe class ChangeMeter(ImageStack like) : IDisposable
{
    private readonly int spacing = SpacingOf(like.Shape);
    private readonly FloatBuffer previous = new(
        2L * like.Count * (like.Shape.Rows / SpacingOf(like.Shape) + 1) * like.Shape.Columns
    );

    /// <summary>The squared distance of one coil's image from what it was at the last call.</summary>
    public double Measure(ImageStack images, int coil)
    {
        var columns = images.Shape.Columns;
        double total = 0;
        for (var channel = 2 * coil; channel < 2 * coil + 2; channel++)
        {
            var kept = previous.Span[(previous.Length / (2 * images.Count) * channel)..];
            for (var row = 0; row < images.Shape.Rows; row += spacing, kept = kept[columns..])
            {
                var now = new Span<float>(images.Channel(channel) + row * images.Shape.Stride, columns);
                Reals.AddScaled(-1, now, kept);
                total += Reals.Dot(kept[..columns], kept);
                now.CopyTo(kept);
            }
        }

        return total * spacing;
    }

    public void Dispose() => previous.Dispose();

    private static int SpacingOf(Shape shape) => shape.Rows >= 56 ? 7 : 1;
}
