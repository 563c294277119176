using Pmri.Numerics.Algebra;
using Pmri.Numerics.Threads;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// Locally low rank: the singular values of each block of 8×8 pixels, taken through a run of images. The blocks
/// overlap by half each way, so no grid shows.
/// </summary>
/// <remarks>
/// With <c>G</c> the mean of <c>x xᴴ</c> over a block, it sums <c>tr (P (G + δ tr G) P + corner²)^(power/2)</c>.
/// <c>P</c> is the identity unless it is relaxed, and <c>δ</c> keeps single precision from deciding. A block is four
/// cells, so the bounds of all blocks come to one matrix for each cell.
/// </remarks>
internal sealed unsafe class LocalLowRank : IJointTerm
{
    /// <summary>A longer series is cut into runs, since a block's cost grows with the cube of its images.</summary>
    public const int LongestRun = 48;

    private const int BlockPixels = 4 * CellTile.Side * CellTile.Side;
    private const int Lanes = HermitianLanes.Count;
    private const float Floor = InversePower.Reach;

    private readonly SpareCores cores;
    private readonly int first;
    private readonly int images;
    private readonly float weight;
    private readonly float corner;
    private readonly float power;
    private readonly Shape cells;
    private readonly Shape blocks;
    private readonly int length;
    private readonly FloatBuffer ofCells;
    private readonly FloatBuffer ofBlocks;
    private readonly PerThread<CellTile> tiles;
    private readonly PerThread<Scratch> scratches;
    private FloatBuffer? relaxation;

    private LocalLowRank(JointLayout layout, int first, int images, float weight, float corner, float power)
    {
        (cores, this.first, this.images, this.corner, this.power) = (layout.Cores, first, images, corner, power);
        cells = new(Cells(layout.Shape.Rows), Cells(layout.Shape.Columns));
        blocks = new(cells.Rows + 1, cells.Columns + 1);
        this.weight = weight * NoiseWidth(images) / MathF.Sqrt(BlockPixels) / 4;
        length = HermitianLanes.LengthOf(images);
        ofCells = new((long)length * cells.Pixels, isOverwritten: true);
        ofBlocks = new((long)length * Simd.Pad(blocks.Pixels));
        tiles = new(cores, () => new(images));
        scratches = new(cores, () => new(images, 1 - power / 2));

        static int Cells(int pixels) => (pixels + CellTile.Side - 1) / CellTile.Side;
    }

    private int Batches => Simd.Pad(blocks.Pixels) / Lanes;

    /// <summary>A term for each run of each set of maps.</summary>
    /// <param name="layout">The unknowns.</param>
    /// <param name="weight">As BART's <c>-R L</c> has it.</param>
    /// <param name="corner">The size of a pixel's component under which the norm is rounded.</param>
    /// <param name="power">One for the nuclear norm. Less spares strong components, and is not convex.</param>
    public static IEnumerable<LocalLowRank> Of(JointLayout layout, float weight, float corner, float power = 1)
    {
        var runs = (layout.Images + LongestRun - 1) / LongestRun;
        for (var run = 0; run < runs * layout.Sets; run++)
        {
            var from = run * layout.Images / runs;
            yield return new(layout, from, (run + 1) * layout.Images / runs - from, weight, corner, power);
        }
    }

    /// <summary>About the largest singular value of a block of unit noise, which is the weight's unit.</summary>
    public static float NoiseWidth(int images) => MathF.Sqrt(BlockPixels) + MathF.Sqrt(images) + 3.5f;

    /// <summary>
    /// Sets <c>P = (1 + G/knee²)^(−strength/2)</c>, which spares what a first estimate shows to be there.
    /// </summary>
    public void Relax(ImageStack estimate, float knee, float strength)
    {
        FindGrams(estimate);
        relaxation ??= new(ofBlocks.Length, isOverwritten: true);
        using var powers = new PerThread<InversePower>(cores, () => new(images, strength / 2));
        cores.For(Batches, (batch, thread) =>
        {
            var gram = LoadGrams(batch, thread);
            Reals.Scale(1 / (knee * knee), gram.Span);
            gram.AddToDiagonal(1, 0);
            powers[thread].Apply(gram, 0);
            gram.Store(Batch(relaxation, batch));
        });
    }

    public double Reweigh(ImageStack stack, float softening)
    {
        FindGrams(stack);
        var rounding = softening * corner;
        var traces = cores.Sum(Batches, (batch, thread) => WeighBlocks(batch, thread, rounding));
        var factor = softening * weight;
        cores.For(cells.Rows, (row, _) =>
        {
            for (var column = 0; column < cells.Columns; column++)
            {
                var bound = Cell(row, column);
                bound.Clear();
                for (var i = 0; i < 4; i++)
                    Reals.AddScaled(factor, Block(row + i / 2, column + i % 2), bound);
            }
        });
        var atZero = (double)blocks.Pixels * images * Math.Pow(rounding, power);
        return factor * BlockPixels * (traces - atZero) / power;
    }

    public void AddBound(ImageStack stack, ImageStack result) => cores.For(cells.Rows, (row, thread) =>
        {
            for (var column = 0; column < cells.Columns; column++)
            {
                tiles[thread].Load(stack, first, row, column);
                tiles[thread].AddProduct(CellStart(row, column), result, first, row, column);
            }
        });

    public void Dispose()
    {
        ofCells.Dispose();
        ofBlocks.Dispose();
        relaxation?.Dispose();
        tiles.Dispose();
        scratches.Dispose();
    }

    private float* CellStart(int row, int column) => ofCells.Start + (nint)length * (row * cells.Columns + column);

    private Span<float> Cell(int row, int column) => new(CellStart(row, column), length);

    private Span<float> Block(int row, int column) =>
        new(ofBlocks.Start + (nint)length * (row * blocks.Columns + column), length);

    private float* Batch(FloatBuffer matrices, int batch) => matrices.Start + (nint)length * Lanes * batch;

    private void FindGrams(ImageStack stack) => cores.For(cells.Rows, (row, thread) =>
        {
            for (var column = 0; column < cells.Columns; column++)
            {
                tiles[thread].Load(stack, first, row, column);
                tiles[thread].Gram(CellStart(row, column));
            }
        });

    /// <summary>Each block's mean, from its cells. Blocks at the rim reach past the image, where it is zero.</summary>
    private HermitianLanes LoadGrams(int batch, int thread)
    {
        for (var block = batch * Lanes; block < (batch + 1) * Lanes; block++)
        {
            var (row, column) = Math.DivRem(block, blocks.Columns);
            var gram = Block(row, column);
            gram.Clear();
            for (var i = 0; i < 4; i++)
            {
                if ((uint)(row - i / 2) < cells.Rows && (uint)(column - i % 2) < cells.Columns)
                    Reals.AddScaled(1f / BlockPixels, Cell(row - i / 2, column - i % 2), gram);
            }
        }

        var lanes = scratches[thread].Matrices;
        lanes.Load(Batch(ofBlocks, batch));
        lanes.AddToDiagonal(0, Floor);
        return lanes;
    }

    /// <returns>The sum of the blocks' traces.</returns>
    private double WeighBlocks(int batch, int thread, float rounding)
    {
        var scratch = scratches[thread];
        var matrices = LoadGrams(batch, thread);
        if (relaxation is not null)
        {
            scratch.Relaxation.Load(Batch(relaxation, batch));
            matrices.Sandwich(scratch.Relaxation, scratch.Between);
        }

        matrices.AddToDiagonal(rounding * rounding, 0);
        var traces = scratch.Power.Apply(matrices, Math.Min(Lanes, blocks.Pixels - batch * Lanes));
        if (relaxation is not null)
            matrices.Sandwich(scratch.Relaxation, scratch.Between);
        matrices.AddToDiagonal(0, Floor);
        matrices.Store(Batch(ofBlocks, batch));
        return traces;
    }

    private sealed class Scratch(int images, float exponent) : IDisposable
    {
        public HermitianLanes Matrices { get; } = new(images);

        public HermitianLanes Relaxation { get; } = new(images);

        public HermitianLanes Between { get; } = new(images);

        public InversePower Power { get; } = new(images, exponent);

        public void Dispose()
        {
            Matrices.Dispose();
            Relaxation.Dispose();
            Between.Dispose();
            Power.Dispose();
        }
    }
}
