namespace Pmri.Reconstruction.Simulation;

/// <summary>When in a series the head is seen. At zero it is the still head.</summary>
/// <param name="Beat">The share of a heartbeat that has passed.</param>
/// <param name="EchoTime">From zero at the first echo to about one at the last.</param>
internal readonly record struct Moment(double Beat = 0, double EchoTime = 0);

/// <summary>A head of ellipsoids with no mirror symmetry, seen through a ring of coils.</summary>
internal static class Phantom
{
    // Centre and half-axes in (first axis, second axis, slice), tilt in turns, and what is added inside.
    private static readonly Ellipsoid[] Parts =
    [
        new(0, 0, 0, 0.9, 0.72, 1.6, 0, 0.9),
        new(0.01, 0, 0, 0.84, 0.66, 1.5, 0, -0.75),
        new(0.01, 0, 0, 0.8, 0.62, 1.45, 0, 0.35),
        new(0.02, 0, 0, 0.66, 0.49, 1.3, 0, 0.15),
        new(-0.02, -0.15, 0, 0.33, 0.08, 0.9, 0.035, -0.45),
        new(0, 0.16, 0.1, 0.26, 0.07, 0.8, -0.04, -0.45),
        new(-0.47, 0.12, 0.2, 0.11, 0.15, 0.7, 0.1, 0.22),
        new(0.3, -0.34, -0.2, 0.06, 0.05, 0.7, 0, 0.3),
        new(-0.33, -0.3, 0.3, 0.035, 0.035, 0.8, 0, -0.25),
        new(0.24, 0.36, -0.3, 0.13, 0.02, 0.9, 0.08, -0.2),
        .. Enumerable
            .Range(0, 6)
            .Select(i => new Ellipsoid(0.52, 0.075 * i - 0.19, 0, 0.05, 0.024 - 0.003 * i, 1.1, 0, 0.25)),
    ];

    /// <summary>The coil images of the slice at <paramref name="depth"/>, from −0.5 to 0.5.</summary>
    [MethodImpl(Simd.Hot)]
    public static ImageStack CoilImages(Shape shape, int coils, double depth, Moment moment = default)
    {
        var parts = Beating(moment.Beat);
        var images = new ImageStack(coils, shape);
        var places = Enumerable
            .Range(0, coils)
            .Select(coil => Complex32.FromTurns((coil + 0.3) / coils) * 1.15f)
            .ToArray();
        var tilts = Array.ConvertAll(Parts, part => Complex32.FromTurns(part.Tilt));
        var edge = Math.Min(shape.Rows, shape.Columns) / 2.0;
        for (var row = 0; row < shape.Rows; row++)
        {
            for (var column = 0; column < shape.Columns; column++)
            {
                var y = 2.0 * (row - shape.Rows / 2) / shape.Rows;
                var x = 2.0 * (column - shape.Columns / 2) / shape.Columns;
                double density = 0;
                for (var i = 0; i < Parts.Length; i++)
                    density += parts[i].At(y, x, depth, tilts[i], edge);
                if (density == 0)
                    continue;
                var texture =
                    1
                    + 0.06
                        * Math.Sin(23 * x + 5 * Math.Sin(9 * y + 4 * depth))
                        * Math.Cos(19 * y + 4 * Math.Sin(11 * x));
                var spin = Complex32.FromTurns(0.1 * x * x - 0.07 * y + 0.05 * x * y) * (float)(density * texture);
                if (moment.EchoTime > 0)
                    spin *= Decay(y, x, density, moment.EchoTime);
                for (var coil = 0; coil < coils; coil++)
                {
                    // The field of a wire along the bore turns and falls with distance.
                    var away = new Complex32((float)y, (float)x) - places[coil];
                    var image = images[coil];
                    image[row, column] =
                        spin
                        * away
                        * (float)(
                            1.2
                            / Math.Sqrt(coils)
                            / (away.SquaredMagnitude() * (1 + 0.3 * away.SquaredMagnitude()) + 0.15)
                        );
                }
            }
        }

        return images;
    }

    /// <summary>The ventricles swell, the large lesion sways, and the small one lights up.</summary>
    private static Ellipsoid[] Beating(double beat)
    {
        var swing = double.SinPi(2 * beat);
        Ellipsoid[] parts = [.. Parts];
        foreach (ref var ventricle in parts.AsSpan(4, 2))
            ventricle = ventricle with
            {
                HalfX = ventricle.HalfX * (1 + 0.5 * swing),
                HalfY = ventricle.HalfY * (1 + 0.1 * swing),
            };
        parts[6] = parts[6] with { X = parts[6].X + 0.06 * swing };
        parts[7] = parts[7] with { Density = parts[7].Density * (1 + Math.Pow(double.SinPi(beat), 4)) };
        return parts;
    }

    /// <summary>Denser tissue decays sooner, and a smooth field turns the phase.</summary>
    private static Complex32 Decay(double y, double x, double density, double echoTime) =>
        Complex32.FromTurns(echoTime * (0.9 * y + 0.6 * x * x - 0.5 * x * y))
        * (float)Math.Exp(-echoTime * (0.2 + 2 * density * density));

    private readonly record struct Ellipsoid(
        double Y,
        double X,
        double Z,
        double HalfY,
        double HalfX,
        double HalfZ,
        double Tilt,
        double Density
    )
    {
        /// <summary>The density it adds at a point, with an edge about a pixel wide.</summary>
        [MethodImpl(Simd.Inline)]
        public double At(double y, double x, double z, Complex32 tilt, double pixelsPerUnit)
        {
            double u = ((y - Y) * tilt.Re + (x - X) * tilt.Im) / HalfY;
            double v = ((x - X) * tilt.Re - (y - Y) * tilt.Im) / HalfX;
            double w = (z - Z) / HalfZ;
            return Density
                * Math.Clamp(
                    (1 - Math.Sqrt(u * u + v * v + w * w)) * Math.Min(HalfY, HalfX) * pixelsPerUnit + 0.5,
                    0,
                    1
                );
        }
    }
}
