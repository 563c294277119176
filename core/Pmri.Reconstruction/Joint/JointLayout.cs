using Pmri.Numerics.Threads;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// How a group's unknown images lie in one stack: all of the first set of maps, then all of the next.
/// </summary>
/// <param name="Shape">Each image's.</param>
/// <param name="Images">The members, or the coefficients of a temporal basis.</param>
/// <param name="Sets">The sets of maps.</param>
/// <param name="Cores">Where a loop over them finds its threads.</param>
internal sealed record JointLayout(Shape Shape, int Images, int Sets, SpareCores Cores)
{
    public int Count => Images * Sets;

    public ImageStack NewStack() => new(Count, Shape);

    public double Dot(ImageStack a, ImageStack b) => Cores.Sum(Count, (i, _) => Pixelwise.Dot(a[i], b[i]));

    /// <summary><c>y ← a·x + b·y</c>.</summary>
    public void Combine(float a, ImageStack x, float b, ImageStack y) =>
        Cores.For(Count, (i, _) => Pixelwise.Combine(a, x[i], b, y[i]));
}

/// <summary>An axis through a group's members.</summary>
/// <param name="Name">What it counts.</param>
/// <param name="Step">Members from one position to the next.</param>
/// <param name="Length">Its positions.</param>
internal sealed record MemberAxis(string Name, int Step, int Length)
{
    public bool IsPlanes => Name == Settings.JointAxis.Plane;

    public static List<MemberAxis> Of(IReadOnlyList<Slices.GroupAxis> axes)
    {
        List<MemberAxis> found = [];
        for (int i = axes.Count - 1, step = 1; i >= 0; step *= axes[i--].Length)
            found.Insert(0, new(axes[i].Name, step, axes[i].Length));
        return found;
    }

    public int PositionOf(int member) => member / Step % Length;
}
