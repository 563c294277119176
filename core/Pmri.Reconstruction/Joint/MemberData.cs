using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>The data term of a group whose unknowns are its members' images.</summary>
internal sealed class MemberData : IJointData
{
    private readonly IReadOnlyList<SliceProblem> members;
    private readonly IReadOnlyList<Sensitivities> maps;
    private readonly float[]?[] lineGains;
    private readonly PerThread<LineNormal> lines;
    private readonly PerThread<ImageStack> coilImage;

    /// <param name="members">The group's.</param>
    /// <param name="maps">Each member's. In a series they are all one.</param>
    public MemberData(IReadOnlyList<SliceProblem> members, IReadOnlyList<Sensitivities> maps)
    {
        this.members = members;
        this.maps = maps;
        Layout = new(maps[0].Shape, members.Count, maps[0].Sets, members[0].Cores);
        lines = new(Layout.Cores, () => new(Layout.Shape, Layout.Sets));
        coilImage = new(Layout.Cores, () => new(1, Layout.Shape));
        lineGains = new float[]?[members.Count];
        Adjoint = Layout.NewStack();
        Energy = Layout.Cores.Sum(members.Count, (member, thread) =>
        {
            var (encoding, slice) = (members[member].Encoding, members[member].Slice);
            var (grid, gains) = encoding.Response();
            lineGains[member] = LineNormal.GainsOfLines(Layout.Shape, grid, gains);
            maps[member].AddAdjoint(members[member], coilImage[thread][0], Adjoint, member, members.Count);
            return encoding.Energy(slice);
        });
    }

    public JointLayout Layout { get; }

    public IReadOnlyList<Sensitivities> Maps => maps;

    public ImageStack Adjoint { get; }

    public double Energy { get; }

    public float MeanWeight => members[0].Encoding.MeanWeight;

    public void Normal(ImageStack images, ImageStack result) => Layout.Cores.For(members.Count, (member, thread) =>
        {
            if (lineGains[member] is { } gains)
                lines[thread].Apply(maps[member], gains, images, result, member, members.Count);
            else
                Normal(member, images, result, coilImage[thread][0]);
        });

    public ImageStack CoilImages(ImageStack images, int member) =>
        maps[member].CoilImages(images, member, members.Count);

    public void Dispose()
    {
        Adjoint.Dispose();
        lines.Dispose();
        coilImage.Dispose();
    }

    private void Normal(int member, ImageStack images, ImageStack result, ImageView scratch)
    {
        for (var set = 0; set < Layout.Sets; set++)
            result[set * members.Count + member].Clear();
        for (var coil = 0; coil < maps[member].Coils; coil++)
        {
            maps[member].Expand(images, member, members.Count, coil, scratch);
            members[member].Encoding.Normal(scratch, scratch);
            maps[member].AddCombined(scratch, coil, result, member, members.Count);
        }
    }
}
