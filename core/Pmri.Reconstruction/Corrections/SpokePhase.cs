namespace Pmri.Reconstruction.Corrections;

/// <summary>
/// The phase that eddy currents give a whole spoke, in proportion to each gradient (Moussavi et al. 2014).
/// </summary>
/// <param name="X">In radians, of a spoke along the first image axis.</param>
/// <param name="Y">Of one along the second.</param>
internal readonly record struct SpokePhase(float X, float Y)
{
    public float Largest => float.Hypot(X, Y);

    [MethodImpl(Simd.Hot)]
    public KSpaceSlice Remove(KSpaceSlice slice, List<Spoke> spokes)
    {
        var level = slice.With(slice.Coils, slice.Sampling, [.. slice.Samples]);
        foreach (var spoke in spokes)
        {
            var turn = Complex32.FromTurns(-(X * spoke.Direction.Re + Y * spoke.Direction.Im) / Math.Tau);
            for (var coil = 0; coil < slice.Coils; coil++)
            {
                foreach (ref var sample in level.Coil(coil).Slice(spoke.First, spoke.Count))
                    sample *= turn;
            }
        }

        return level;
    }
}
