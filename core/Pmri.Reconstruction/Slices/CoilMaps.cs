namespace Pmri.Reconstruction.Slices;

/// <summary>Complex coil sensitivities that were estimated elsewhere, on a slice's encoded grid.</summary>
/// <param name="Sets">One, or two for an object wider than the field of view.</param>
/// <param name="Values"><c>[coil][set][read][phase]</c>. The array is shared: do not change it.</param>
public sealed record CoilMaps(int Sets, Complex32[] Values)
{
    internal const int MaxSets = 4;
}
