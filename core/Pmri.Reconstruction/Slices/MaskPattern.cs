namespace Pmri.Reconstruction.Slices;

/// <summary>How an <see cref="Undersampling"/> chooses its samples.</summary>
public enum MaskPattern
{
    /// <summary>Every R-th line, and some more at the centre.</summary>
    Regular,

    /// <summary>Central lines, and others at random.</summary>
    Random,

    /// <summary>Central lines, and others at the one spacing that gives the rate.</summary>
    Equispaced,

    /// <summary>A central block, and points that keep further apart the further out they lie.</summary>
    Poisson,

    /// <summary>One of the slice's <see cref="KSpaceSlice.Masks"/>.</summary>
    Mask,

    /// <summary>Central lines, and others that thin out with distance and differ in each image of a series.</summary>
    Kt,
}
