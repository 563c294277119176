namespace Pmri.Numerics.Transforms;

/// <summary>
/// Some columns of a filtered spectrum: recorded in one pass of a filter, then added in every later one.
/// </summary>
internal sealed unsafe class SpectrumColumns(int rows, int[] columns) : IDisposable
{
    private readonly FloatBuffer values = new(2L * Simd.Pad(rows) * columns.Length);

    public bool IsRecorded { get; set; }

    /// <summary>Records or adds, for the strip that holds the rows from <paramref name="row"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Exchange<TV>(in Strip spectrum, int row)
        where TV : unmanaged, ISimd<TV>
    {
        var kept = values.Start + 2L * row * columns.Length;
        foreach (var column in columns)
        {
            float* re = spectrum.Re + column * spectrum.Step;
            float* im = spectrum.Im + column * spectrum.Step;
            TV.Store(IsRecorded ? re : kept, TV.Load(re) + TV.Load(kept));
            TV.Store(IsRecorded ? im : kept + TV.Lanes, TV.Load(im) + TV.Load(kept + TV.Lanes));
            Simd.Prefetch(kept + 2 * TV.Lanes * columns.Length);
            Simd.Prefetch(kept + 2 * TV.Lanes * columns.Length + TV.Lanes);
            kept += 2 * TV.Lanes;
        }
    }

    public void Dispose() => values.Dispose();
}
