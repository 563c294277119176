using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Patches;

/// <summary>
/// For each pixel of a band of rows, the DCT of the eight pixels from it downwards: eight frequencies of the real part,
/// then of the imaginary. A patch is then eight runs side by side, and the rest of its transform needs no shuffling.
/// </summary>
/// <remarks>The band is a ring that moves down the image, so it stays in the cache.</remarks>
internal sealed unsafe class ColumnSpectra(int columns) : IDisposable
{
    public const int Slots = 2 * Dct8.Length;

    private const int BandRows = 2 * PatchGroups.Reach + PatchGroups.Stride;

    // The odd run keeps rows out of one cache set.
    private readonly int pitch = (Simd.Pad(columns) + 1) * Slots;
    private readonly FloatBuffer values = new((long)BandRows * (Simd.Pad(columns) + 1) * Slots);

    [MethodImpl(Simd.Inline)]
    public float* At(int row, int column) => values.Start + (uint)row % BandRows * pitch + column * Slots;

    [MethodImpl(Simd.Hot)]
    public void Analyse<TV>(ImageView image, int row)
        where TV : unmanaged, ISimd<TV>
    {
        var tile = stackalloc float[Slots * Simd.MaxLanes];
        for (var column = 0; column < columns; column += TV.Lanes)
        {
            var offset = row * image.Stride + column;
            for (var part = 0; part < 2; part++)
                Dct8.Forward<TV>(
                    (part == 0 ? image.Re : image.Im) + offset,
                    image.Stride,
                    tile + part * Dct8.Length * TV.Lanes,
                    TV.Lanes
                );
            for (var slot = 0; slot < Slots; slot += TV.Lanes)
                TV.Transpose(tile + slot * TV.Lanes, TV.Lanes, At(row, column) + slot, Slots);
        }
    }

    /// <summary>Adds the adjoint of <see cref="Analyse"/> to the image, and leaves the row zero.</summary>
    [MethodImpl(Simd.Hot)]
    public void Synthesise<TV>(ImageView image, int row)
        where TV : unmanaged, ISimd<TV>
    {
        var tile = stackalloc float[Slots * Simd.MaxLanes];
        for (var column = 0; column < columns; column += TV.Lanes)
        {
            var runs = At(row, column);
            for (var slot = 0; slot < Slots; slot += TV.Lanes)
                TV.Transpose(runs + slot, Slots, tile + slot * TV.Lanes, TV.Lanes);
            for (var i = 0; i < Slots; i++)
                TV.Store(runs + i * TV.Lanes, default);
            var offset = row * image.Stride + column;
            for (var part = 0; part < 2; part++)
                Dct8.Inverse<TV>(
                    tile + part * Dct8.Length * TV.Lanes,
                    TV.Lanes,
                    (part == 0 ? image.Re : image.Im) + offset,
                    image.Stride,
                    adds: true
                );
        }
    }

    public void Dispose() => values.Dispose();
}
