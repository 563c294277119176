using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>What the methods that join a series have in common.</summary>
internal static class SeriesParameters
{
    /// <summary>An image's error is no higher than its neighbours' from this far inside a group.</summary>
    private const int Margin = 4;

    /// <summary>Each image costs time and memory in proportion to its group's length.</summary>
    private const int Window = 24;

    /// <summary>
    /// For each member: the solver's seven vectors, the weights, the transforms' scratch, and three matrices a cell.
    /// </summary>
    private const double ImagesHeld = 12 + 3 * (Window + 2 * Margin) / 16.0;

    public static IEnumerable<JointAxis> Axes =>
        JointAxis.Names.Where(name => name != JointAxis.Plane).Select(name => new JointAxis(name, Window, Margin));

    public static Parameter<double> LowRank(double standard) =>
        Parameter
            .Number(
                "lambdaRank",
                standard,
                min: 0,
                max: 100,
                "Weight of locally low rank along a series or a volume's planes."
            )
            .OfGroups();

    public static Parameter<double> Temporal(double standard, string more = "") =>
        Parameter
            .Number(
                "lambdaTime",
                standard,
                min: 0,
                max: 100,
                $"Weight of total variation from each image to the next.{more}"
            )
            .OfGroups();

    /// <summary>The part that grows with the coils is for a plane's own maps, or a series' second set.</summary>
    public static long BytesOfMember(SliceSize size) => size.Images(ImagesHeld + size.Coils);
}
