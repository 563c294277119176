using System.Runtime.InteropServices;

namespace Pmri.Reconstruction;

/// <summary>A single-precision complex number, laid out as NumPy's <c>complex64</c>.</summary>
/// <param name="Re">The real part.</param>
/// <param name="Im">The imaginary part.</param>
[StructLayout(LayoutKind.Sequential)]
public readonly record struct Complex32(float Re, float Im)
{
    /// <summary>The squared modulus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double SquaredMagnitude() => (double)Re * Re + (double)Im * Im;

    /// <summary>Whether both parts are zero.</summary>
    public bool IsZero() => Re == 0 && Im == 0;

    /// <summary>The complex conjugate.</summary>
    public Complex32 Conjugate() => new(Re, -Im);

    /// <summary>The sum.</summary>
    public static Complex32 operator +(Complex32 a, Complex32 b) => new(a.Re + b.Re, a.Im + b.Im);

    /// <summary>The difference.</summary>
    public static Complex32 operator -(Complex32 a, Complex32 b) => new(a.Re - b.Re, a.Im - b.Im);

    /// <summary>The product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex32 operator *(Complex32 a, Complex32 b) =>
        new(a.Re * b.Re - a.Im * b.Im, a.Re * b.Im + a.Im * b.Re);

    /// <summary>The product with a real number.</summary>
    public static Complex32 operator *(Complex32 a, float b) => new(a.Re * b, a.Im * b);

    /// <summary><c>exp(2πi · turns)</c>.</summary>
    public static Complex32 FromTurns(double turns)
    {
        var (sin, cos) = double.SinCosPi(2 * turns);
        return new((float)cos, (float)sin);
    }
}
