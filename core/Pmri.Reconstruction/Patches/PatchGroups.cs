using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Patches;

/// <summary>For each 8×8 patch at a stride of 4, itself and the seven patches nearby that are most like it.</summary>
internal sealed unsafe class PatchGroups
{
    public const int Side = 8;
    public const int Members = 8;

    public const int Stride = 4;

    /// <summary>How far from its first member a group's others may lie, along each axis.</summary>
    public const int Reach = 8;

    /// <summary>Where the image begins in the padded one, along both axes.</summary>
    public const int Margin = Stride;

    private readonly Shape cells;
    private readonly float[] distances;

    /// <param name="guide">A magnitude image, in rows.</param>
    /// <param name="shape">Its size.</param>
    public PatchGroups(float[] guide, Shape shape)
    {
        // The grid runs on round the image's edges, so every pixel lies in four patches.
        Image = shape;

        cells = new Shape((shape.Rows + Margin - 1) / Stride + 2, (shape.Columns + Margin - 1) / Stride + 2);
        Padded = new Shape(Stride * cells.Rows, Stride * cells.Columns);
        Count = (cells.Rows - 1) * (cells.Columns - 1);
        Corners = new (short, short)[Count * Members];
        distances = new float[Count * Members];
        Array.Fill(distances, float.MaxValue);
        Match(guide);
    }

    public Shape Image { get; }

    /// <summary>The image, continued periodically. Patches lie inside it.</summary>
    public Shape Padded { get; }

    public int Count { get; }

    /// <summary>The groups whose first members lie side by side.</summary>
    public int Across => cells.Columns - 1;

    /// <summary><c>[group][member]</c>, the likest first.</summary>
    public (short Row, short Column)[] Corners { get; }

    public static int Wrap(int index, int length) => (index % length + length) % length;

    /// <summary>The factor over the number of patches that cover each pixel of the image, in rows.</summary>
    [MethodImpl(Simd.Hot)]
    public float[] Shares(float factor)
    {
        var width = Padded.Columns + 1;
        var cover = new int[(Padded.Rows + 1) * width];
        foreach (var (row, column) in Corners)
        {
            cover[row * width + column]++;
            cover[row * width + column + Side]--;
            cover[(row + Side) * width + column]--;
            cover[(row + Side) * width + column + Side]++;
        }

        var shares = new float[Image.Pixels];
        var above = new int[width];
        for (var row = 0; row < Margin + Image.Rows; row++)
        {
            for (int column = 0, along = 0; column < Margin + Image.Columns; column++)
            {
                along += cover[row * width + column];
                above[column] += along;
                if (row >= Margin && column >= Margin)
                    shares[(row - Margin) * Image.Columns + column - Margin] = factor / above[column];
            }
        }

        return shares;
    }

    private void Match(float[] guide)
    {
        using var phases = SplitColumns(guide);
        using var sums = new Matrix(cells.Rows, cells.Columns + 1);
        var shifts = Enumerable
            .Range(0, (2 * Reach + 1) * (2 * Reach + 1))
            .Select(i => (Down: i / (2 * Reach + 1) - Reach, Right: i % (2 * Reach + 1) - Reach));

        // The nearest come first: they are the likeliest, and win ties.
        foreach (var (down, right) in shifts.OrderBy(shift => shift.Down * shift.Down + shift.Right * shift.Right))
        {
            Simd.Run(new CellDistances(phases, sums, down, right));
            Offer(sums, down, right);
        }
    }

    /// <summary>
    /// Row <c>4y + p</c> holds every fourth pixel of row <c>y</c> from <c>p</c> on, so a register holds the same pixel
    /// of many cells.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private Matrix SplitColumns(float[] guide)
    {
        var phases = new Matrix(Stride * (Padded.Rows + 2 * Reach), Simd.Pad(cells.Columns) + 2 * Reach / Stride + 1);
        var columns = Enumerable
            .Range(-Reach - Margin, Padded.Columns + 2 * Reach)
            .Select(column => Wrap(column, Image.Columns))
            .ToArray();
        for (var row = 0; row < Padded.Rows + 2 * Reach; row++)
        {
            var source = guide.AsSpan(Wrap(row - Reach - Margin, Image.Rows) * Image.Columns);
            for (var column = 0; column < columns.Length; column++)
                phases[Stride * row + column % Stride, column / Stride] = source[columns[column]];
        }

        return phases;
    }

    /// <summary>Lets each group take the patch at this shift, if it is liker than its last member.</summary>
    [MethodImpl(Simd.Hot)]
    private void Offer(Matrix sums, int down, int right)
    {
        var firstCell = Math.Max(0, (Stride - 1 - right) / Stride);
        var lastCell = Math.Min(cells.Columns - 2, (Padded.Columns - Side - right + Stride) / Stride - 1);

        for (var row = 0; row < cells.Rows - 1; row++)
        {
            var top = Stride * row + down;
            if (top < 0 || top + Side > Padded.Rows)
                continue;
            float* upper = sums.At(row, 0).Start;
            float* lower = upper + sums.Stride;
            for (var cell = firstCell; cell <= lastCell; cell++)
            {
                var distance = upper[cell] + upper[cell + 1] + (lower[cell] + lower[cell + 1]);
                var first = (row * (cells.Columns - 1) + cell) * Members;
                var place = first + Members - 1;
                if (!(distance < distances[place]))
                    continue;
                for (; place > first && distance < distances[place - 1]; place--)
                {
                    distances[place] = distances[place - 1];
                    Corners[place] = Corners[place - 1];
                }

                distances[place] = distance;
                Corners[place] = ((short)top, (short)(Stride * cell + right));
            }
        }
    }

    /// <summary>The squared distance of every 4×4 cell from the one at a shift.</summary>
    private readonly struct CellDistances(Matrix phases, Matrix sums, int down, int right) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            nint line = phases.Stride;
            var shifted = stackalloc nint[Stride];
            for (var phase = 0; phase < Stride; phase++)
                shifted[phase] = (Stride * down + ((phase + right) & 3)) * line + ((phase + right) >> 2);
            for (var row = 0; row < sums.Rows; row++)
            {
                for (var cell = 0; cell < sums.Columns - 1; cell += TV.Lanes)
                {
                    var here = phases.At(Stride * (Stride * row + Reach), cell + Reach / Stride).Start;
                    TV even = default,
                        odd = default;
                    for (var y = 0; y < Stride; y++, here += Stride * line)
                    {
                        var a = TV.Load(here) - TV.Load(here + shifted[0]);
                        var b = TV.Load(here + line) - TV.Load(here + shifted[1]);
                        var c = TV.Load(here + 2 * line) - TV.Load(here + shifted[2]);
                        var d = TV.Load(here + 3 * line) - TV.Load(here + shifted[3]);
                        even = TV.MulAdd(a, a, TV.MulAdd(c, c, even));
                        odd = TV.MulAdd(b, b, TV.MulAdd(d, d, odd));
                    }

                    TV.Store(sums.At(row, cell).Start, even + odd);
                }
            }

            return 0;
        }
    }
}
