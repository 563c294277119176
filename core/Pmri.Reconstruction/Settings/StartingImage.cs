namespace Pmri.Reconstruction.Settings;

/// <summary>Where an iterative solver starts.</summary>
public enum StartingImage
{
    /// <summary>The zero-filled or gridded coil images.</summary>
    ZeroFilled,

    /// <summary>Zeros.</summary>
    Zero,

    /// <summary>Seeded noise.</summary>
    Random,

    /// <summary>Diagonal stripes.</summary>
    Diagonal,
}
