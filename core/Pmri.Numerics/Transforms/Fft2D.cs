namespace Pmri.Numerics.Transforms;

/// <summary>
/// Unscaled, uncentred transforms of one grid. Columns are transformed in place, a register's width at a time;
/// rows pass through transposed tiles. Holds scratch memory, so it serves one thread.
/// </summary>
internal sealed unsafe class Fft2D : IDisposable
{
    private readonly FftPlan columnPlan;
    private readonly FftPlan rowPlan;
    private readonly FloatBuffer work;
    private readonly FloatBuffer stage;

    public Fft2D(Shape grid)
    {
        Grid = grid;
        columnPlan = FftPlan.Of(grid.Rows);
        rowPlan = FftPlan.Of(grid.Columns);
        work = new FloatBuffer(Math.Max(columnPlan.WorkLength, rowPlan.WorkLength));
        stage = new FloatBuffer(2 * Simd.MaxLanes * Simd.Pad(Math.Max(grid.Rows, grid.Columns)));
    }

    public Shape Grid { get; }

    public void Forward(ImageView image)
    {
        ForwardColumns(image, image);
        ForwardRows(image);
    }

    public void Inverse(ImageView image) => Forward(image.Swapped);

    /// <summary>
    /// Reads an image into the cache in the order of its memory, which is far faster than column by column.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Prefetch(ImageView image)
    {
        for (int i = 0, length = image.Length; i < length; i += Simd.MaxLanes)
        {
            Simd.Prefetch(image.Re + i);
            Simd.Prefetch(image.Im + i);
        }
    }

    /// <summary>
    /// Transforms along the first axis only. A source with fewer rows than the grid is padded with zeros, and such a
    /// destination is cropped.
    /// </summary>
    public void ForwardColumns(ImageView source, ImageView destination) =>
        Simd.Run(new ColumnKernel(this, source, destination, 0, source.Shape.Columns));

    /// <summary>The same in place, for only so many columns at each side of the image.</summary>
    public void ForwardOuterColumns(ImageView image, int left, int right)
    {
        var resume = Math.Max(Simd.Pad(left), (Grid.Columns - right) & -Simd.MaxLanes);
        Simd.Run(new ColumnKernel(this, image, image, 0, Math.Min(Grid.Columns, Simd.Pad(left))));
        Simd.Run(new ColumnKernel(this, image, image, resume, Grid.Columns));
    }

    public void ForwardRows(ImageView image) => Simd.Run(new RowKernel(this, image, null, null));

    /// <summary>
    /// Transforms each row, multiplies by real <paramref name="gains"/> and transforms back, all in the cache.
    /// An image narrower than the grid is padded with zeros and cropped again.
    /// </summary>
    public void FilterRows(ImageView image, FloatBuffer gains, SpectrumColumns? offset) =>
        Simd.Run(new RowKernel(this, image, gains.Start, offset));

    /// <summary>
    /// Lays out the gain of each frequency <c>(row, column)</c> as <see cref="FilterRows"/> reads them.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static FloatBuffer ArrangeGains(Shape grid, ReadOnlySpan<float> gains)
    {
        var arranged = new FloatBuffer((long)Simd.Pad(grid.Rows) * grid.Columns);
        var scale = 1f / grid.Pixels;
        for (var row = 0; row < grid.Rows; row++)
        {
            var target = arranged.Start + GainOffset(grid, row);
            for (var column = 0; column < grid.Columns; column++)
                target[column * Simd.MaxLanes] = gains[row * grid.Columns + column] * scale;
        }

        return arranged;
    }

    public void Dispose()
    {
        work.Dispose();
        stage.Dispose();
    }

    private static int GainOffset(Shape grid, int row) => (row & -Simd.MaxLanes) * grid.Columns + row % Simd.MaxLanes;

    private static void Clear(Strip strip, int from, int to) =>
        new Span<float>(strip.Re + from * strip.Step, (to - from) * (int)strip.Step).Clear();

    private readonly struct ColumnKernel(Fft2D fft, ImageView source, ImageView destination, int first, int end)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var stage = Strip.Packed(fft.stage.Start, TV.Lanes);
            bool pads = source.Shape.Rows < fft.Grid.Rows;
            bool crops = destination.Shape.Rows < fft.Grid.Rows;
            if (pads)
                Clear(stage, source.Shape.Rows, fft.Grid.Rows);
            for (var column = first; column < end; column += TV.Lanes)
            {
                Strip from = Strip.Column(source, column);
                Strip to = Strip.Column(destination, column);
                Copy<TV>(from, stage, pads ? source.Shape.Rows : 0);
                fft.columnPlan.Forward<TV>(pads ? stage : from, crops ? stage : to, fft.work.Start);
                Copy<TV>(stage, to, crops ? destination.Shape.Rows : 0);
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private static void Copy<TV>(Strip from, Strip to, int count)
            where TV : unmanaged, ISimd<TV>
        {
            for (var i = 0; i < count; i++)
            {
                TV.Store(to.Re + i * to.Step, TV.Load(from.Re + i * from.Step));
                TV.Store(to.Im + i * to.Step, TV.Load(from.Im + i * from.Step));
            }
        }
    }

    private readonly struct RowKernel(Fft2D fft, ImageView image, float* gains, SpectrumColumns? offset) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            var strip = Strip.Packed(fft.stage.Start, TV.Lanes);
            int columns = image.Shape.Columns;
            int length = fft.Grid.Columns;
            for (var row = 0; row < image.Shape.Rows; row += TV.Lanes)
            {
                float* re = image.Re + row * image.Stride;
                float* im = image.Im + row * image.Stride;
                for (var column = 0; column < columns; column += TV.Lanes)
                {
                    TV.Transpose(re + column, image.Stride, strip.Re + column * strip.Step, strip.Step);
                    TV.Transpose(im + column, image.Stride, strip.Im + column * strip.Step, strip.Step);
                }

                Clear(strip, columns, length);
                fft.rowPlan.Forward<TV>(strip, strip, fft.work.Start);
                if (gains != null)
                {
                    var gain = gains + GainOffset(fft.Grid, row);
                    for (
                        float* value = strip.Re, end = value + length * strip.Step;
                        value < end;
                        value += 2 * TV.Lanes, gain += Simd.MaxLanes
                    )
                    {
                        TV.Store(value, TV.Load(value) * TV.Load(gain));
                        TV.Store(value + TV.Lanes, TV.Load(value + TV.Lanes) * TV.Load(gain));
                    }

                    offset?.Exchange<TV>(strip, row);
                    fft.rowPlan.Forward<TV>(strip.Swapped, strip.Swapped, fft.work.Start);
                }

                Clear(strip, columns, Simd.Pad(columns));
                for (var column = 0; column < columns; column += TV.Lanes)
                {
                    TV.Transpose(strip.Re + column * strip.Step, strip.Step, re + column, image.Stride);
                    TV.Transpose(strip.Im + column * strip.Step, strip.Step, im + column, image.Stride);
                }
            }

            return 0;
        }
    }
}
