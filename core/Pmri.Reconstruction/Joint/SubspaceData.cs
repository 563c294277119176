using Pmri.Numerics.Threads;
using Pmri.Numerics.Transforms;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// The data term of a series that is confined to a temporal basis <c>B</c>. The unknowns are its coefficient images,
/// and all members' filters add up to one small matrix at each frequency (Tamir et al. 2017), so a step costs the same
/// for any number of members.
/// </summary>
internal sealed class SubspaceData : IJointData
{
    /// <summary>Members whose samples are transformed side by side.</summary>
    private const int Batch = 8;

    private readonly Sensitivities maps;
    private readonly Complex32[][] basis;
    private readonly Shape grid;

    /// <summary>The lower triangle of <c>Σ_t B_tᴴ gain_t B_t</c>.</summary>
    private readonly ImageStack kernels;
    private readonly ImageStack spectra;
    private readonly PerThread<ImageStack> mixed;
    private readonly PerThread<ImageStack> coilImage;
    private readonly PerThread<Fft2D> transforms;

    public SubspaceData(IReadOnlyList<SliceProblem> members, Sensitivities maps, CancellationToken cancellation)
    {
        this.maps = maps;
        basis = [.. members.Select(member => member.Slice.Basis!)];
        Layout = new(maps.Shape, basis[0].Length, maps.Sets, members[0].Cores);
        Maps = [.. Enumerable.Repeat(maps, Layout.Images)];
        MeanWeight = members[0].Encoding.MeanWeight;
        grid = members[0].Encoding.Response().Grid;
        kernels = new(Layout.Images * (Layout.Images + 1) / 2, grid);
        spectra = new(Layout.Images, grid);
        mixed = new(Layout.Cores, () => new(1, grid));
        coilImage = new(Layout.Cores, () => new(1, Layout.Shape));
        transforms = new(Layout.Cores, () => new(grid));
        Adjoint = Layout.NewStack();
        for (var first = 0; first < members.Count; first += Batch)
        {
            cancellation.ThrowIfCancellationRequested();
            Energy += Add(members, first, Math.Min(Batch, members.Count - first));
        }

        kernels.Scale(1f / grid.Pixels);
    }

    public JointLayout Layout { get; }

    public IReadOnlyList<Sensitivities> Maps { get; }

    public ImageStack Adjoint { get; }

    public double Energy { get; }

    public float MeanWeight { get; }

    public void Normal(ImageStack images, ImageStack result)
    {
        result.Span.Clear();
        for (var coil = 0; coil < maps.Coils; coil++)
        {
            Layout.Cores.For(Layout.Images, (vector, thread) =>
            {
                maps.Expand(images, vector, Layout.Images, coil, coilImage[thread][0]);
                spectra[vector].Clear();
                CopyCorner(coilImage[thread], 0, spectra, vector);
                transforms[thread].Forward(spectra[vector]);
            });
            Layout.Cores.For(Layout.Images, (vector, thread) =>
            {
                Mix(vector, mixed[thread][0]);
                transforms[thread].Inverse(mixed[thread][0]);
                CopyCorner(mixed[thread], 0, coilImage[thread], 0);
                maps.AddCombined(coilImage[thread][0], coil, result, vector, Layout.Images);
            });
        }
    }

    public ImageStack CoilImages(ImageStack images, int member)
    {
        using var own = new ImageStack(Layout.Sets, Layout.Shape);
        for (var i = 0; i < Layout.Count; i++)
            Pixelwise.AddScaled(basis[member][i % Layout.Images], images[i], own[i / Layout.Images]);
        return maps.CoilImages(own, 0, 1);
    }

    public void Dispose()
    {
        Adjoint.Dispose();
        kernels.Dispose();
        spectra.Dispose();
        mixed.Dispose();
        coilImage.Dispose();
        transforms.Dispose();
    }

    private ImageView Kernel(int row, int column) => kernels[row * (row + 1) / 2 + column];

    private void Mix(int row, ImageView result)
    {
        for (var column = 0; column < Layout.Images; column++)
        {
            if (column <= row)
                Pixelwise.Multiply(Kernel(row, column), spectra[column], result, accumulate: column > 0);
            else
                Pixelwise.MultiplyConjugate(Kernel(column, row), spectra[column], result, accumulate: true);
        }
    }

    /// <summary>An image lies in the corner of a trajectory's larger grid.</summary>
    private void CopyCorner(ImageStack source, int from, ImageStack target, int to)
    {
        for (var line = 0; line < 2 * Layout.Shape.Rows; line++)
        {
            var (part, row) = Math.DivRem(line, Layout.Shape.Rows);
            source.Rows(2 * from + part, row, 1)[..Layout.Shape.Columns].CopyTo(target.Rows(2 * to + part, row, 1));
        }
    }

    /// <summary>Adds some members to the kernels and the adjoint.</summary>
    /// <returns>Their samples' energy.</returns>
    private double Add(IReadOnlyList<SliceProblem> members, int first, int count)
    {
        using var combined = new ImageStack(count * Layout.Sets, Layout.Shape);
        using var gains = new ImageStack(count, grid);
        var energy = Layout.Cores.Sum(count, (i, thread) =>
        {
            var member = members[first + i];
            maps.AddAdjoint(member, coilImage[thread][0], combined, i, count);
            gains.Load(i, Array.ConvertAll(member.Encoding.Response().Gains, gain => new Complex32(gain, 0)));
            var own = member.Encoding.Energy(member.Slice);
            member.Rest();
            return own;
        });
        Layout.Cores.For(Layout.Images, (row, _) =>
        {
            for (var i = 0; i < count; i++)
            {
                var values = basis[first + i];
                for (var set = 0; set < Layout.Sets; set++)
                    Pixelwise.AddScaled(
                        values[row].Conjugate(),
                        combined[set * count + i],
                        Adjoint[set * Layout.Images + row]
                    );
                for (var column = 0; column <= row; column++)
                    Pixelwise.AddScaled(values[row].Conjugate() * values[column], gains[i], Kernel(row, column));
            }
        });
        return energy;
    }
}
