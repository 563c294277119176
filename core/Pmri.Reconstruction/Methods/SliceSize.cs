namespace Pmri.Reconstruction.Methods;

/// <summary>What a method's memory depends on, of a slice as the method gets it.</summary>
/// <param name="Shape">The encoded image.</param>
/// <param name="Coils">After compression.</param>
/// <param name="Samples">Of each coil.</param>
/// <param name="IsCartesian">If not, the transforms work on a larger matrix.</param>
public sealed record SliceSize(Shape Shape, int Coils, int Samples, bool IsCartesian)
{
    /// <summary>Whether <c>coils</c> is left to the method.</summary>
    internal bool HasAutomaticCoils { get; init; }

    /// <summary>The bytes of this many complex images.</summary>
    public long Images(double count) => (long)(8 * count * Shape.PlaneLength);
}
