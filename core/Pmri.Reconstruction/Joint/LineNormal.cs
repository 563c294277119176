using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// <c>SᴴAᴴAS</c> for whole readouts. Only the phase axis needs transforming, so a few rows go through all coils while
/// they stay in the cache. It serves one thread.
/// </summary>
internal sealed unsafe class LineNormal : IDisposable
{
    private readonly FftPlan plan;
    private readonly FloatBuffer work;
    private readonly FloatBuffer strips;
    private readonly int stripLength;

    public LineNormal(Shape shape, int sets)
    {
        plan = FftPlan.Of(shape.Columns);
        work = new(plan.WorkLength);
        stripLength = 2 * Simd.MaxLanes * Simd.Pad(shape.Columns);
        strips = new((2L * sets + 1) * stripLength);
    }

    /// <summary>The gain of each line, if a filter's gains are the same along every readout; otherwise null.</summary>
    public static float[]? GainsOfLines(Shape image, Shape grid, float[] gains)
    {
        var columns = grid.Columns;
        var repeats = grid == image && gains.AsSpan(columns).SequenceEqual(gains.AsSpan(..^columns));
        return repeats ? Array.ConvertAll(gains[..columns], gain => gain / columns) : null;
    }

    /// <summary>
    /// Sets one member's images of <paramref name="result"/>, whose sets lie <paramref name="step"/> apart.
    /// </summary>
    public void Apply(Sensitivities maps, float[] gains, ImageStack images, ImageStack result, int member, int step) =>
        Simd.Run(new Kernel(this, maps.Transposed, maps.Sets, gains, images, result, member, step));

    public void Dispose()
    {
        work.Dispose();
        strips.Dispose();
    }

    private readonly struct Kernel(
        LineNormal owner,
        ImageStack maps,
        int sets,
        float[] gains,
        ImageStack images,
        ImageStack result,
        int member,
        int step
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var coils = maps.Count / sets;
            var coilStrip = StripAt<TV>(2 * sets);
            for (var row = 0; row < images.Shape.Rows; row += TV.Lanes)
            {
                for (var set = 0; set < sets; set++)
                {
                    Load<TV>(images[member + set * step], row, StripAt<TV>(set));
                    new Span<float>(StripAt<TV>(sets + set).Re, owner.stripLength).Clear();
                }
                for (var coil = 0; coil < coils; coil++)
                {
                    for (var set = 0; set < sets; set++)
                        Multiply<TV>(Strip.Column(maps[set * coils + coil], row), StripAt<TV>(set), coilStrip, set > 0);
                    Filter<TV>(coilStrip);
                    for (var set = 0; set < sets; set++)
                        AddConjugate<TV>(
                            Strip.Column(maps[set * coils + coil], row),
                            coilStrip,
                            StripAt<TV>(sets + set)
                        );
                }
                for (var set = 0; set < sets; set++)
                    Store<TV>(StripAt<TV>(sets + set), result[member + set * step], row);
            }
            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private Strip StripAt<TV>(int index)
            where TV : unmanaged, ISimd<TV> => Strip.Packed(owner.strips.Start + index * owner.stripLength, TV.Lanes);

        [MethodImpl(Simd.Hot)]
        private static void Load<TV>(ImageView image, int row, Strip strip)
            where TV : unmanaged, ISimd<TV>
        {
            for (int column = 0, start = row * image.Stride; column < image.Shape.Columns; column += TV.Lanes)
            {
                TV.Transpose(image.Re + start + column, image.Stride, strip.Re + column * strip.Step, strip.Step);
                TV.Transpose(image.Im + start + column, image.Stride, strip.Im + column * strip.Step, strip.Step);
            }
        }

        [MethodImpl(Simd.Hot)]
        private static void Store<TV>(Strip strip, ImageView image, int row)
            where TV : unmanaged, ISimd<TV>
        {
            for (int column = 0, start = row * image.Stride; column < image.Shape.Columns; column += TV.Lanes)
            {
                TV.Transpose(strip.Re + column * strip.Step, strip.Step, image.Re + start + column, image.Stride);
                TV.Transpose(strip.Im + column * strip.Step, strip.Step, image.Im + start + column, image.Stride);
            }
        }

        [MethodImpl(Simd.Hot)]
        private void Filter<TV>(Strip strip)
            where TV : unmanaged, ISimd<TV>
        {
            owner.plan.Forward<TV>(strip, strip, owner.work.Start);
            var value = strip.Re;
            foreach (var gain in gains)
            {
                TV.Store(value, TV.Load(value) * TV.Of(gain));
                TV.Store(value + TV.Lanes, TV.Load(value + TV.Lanes) * TV.Of(gain));
                value += 2 * TV.Lanes;
            }
            owner.plan.Forward<TV>(strip.Swapped, strip.Swapped, owner.work.Start);
        }

        [MethodImpl(Simd.Hot)]
        private void Multiply<TV>(Strip map, Strip source, Strip target, bool accumulate)
            where TV : unmanaged, ISimd<TV>
        {
            for (nint i = 0, at = 0, end = gains.Length * source.Step; i < end; i += 2 * TV.Lanes, at += map.Step)
            {
                TV mapRe = TV.Load(map.Re + at);
                TV mapIm = TV.Load(map.Im + at);
                TV re = TV.Load(source.Re + i);
                TV im = TV.Load(source.Im + i);
                TV sumRe = accumulate ? TV.Load(target.Re + i) : default;
                TV sumIm = accumulate ? TV.Load(target.Im + i) : default;
                TV.Store(target.Re + i, TV.NegMulAdd(mapIm, im, TV.MulAdd(mapRe, re, sumRe)));
                TV.Store(target.Im + i, TV.MulAdd(mapIm, re, TV.MulAdd(mapRe, im, sumIm)));
            }
        }

        [MethodImpl(Simd.Hot)]
        private void AddConjugate<TV>(Strip map, Strip source, Strip target)
            where TV : unmanaged, ISimd<TV>
        {
            for (nint i = 0, at = 0, end = gains.Length * source.Step; i < end; i += 2 * TV.Lanes, at += map.Step)
            {
                TV mapRe = TV.Load(map.Re + at);
                TV mapIm = TV.Load(map.Im + at);
                TV re = TV.Load(source.Re + i);
                TV im = TV.Load(source.Im + i);
                TV.Store(target.Re + i, TV.MulAdd(mapIm, im, TV.MulAdd(mapRe, re, TV.Load(target.Re + i))));
                TV.Store(target.Im + i, TV.NegMulAdd(mapIm, re, TV.MulAdd(mapRe, im, TV.Load(target.Im + i))));
            }
        }
    }
}
