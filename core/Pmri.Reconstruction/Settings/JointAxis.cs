using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Settings;

/// <summary>
/// An axis along which a method can solve slices together. A long axis is cut into overlapping windows, each a task of
/// its own, so that memory stays bounded.
/// </summary>
/// <param name="Name"><c>frame</c>, <c>echo</c>, <c>set</c>, <c>repetition</c>, or <c>plane</c> of a 3D scan.</param>
/// <param name="Window">The most images that a window gives results for.</param>
/// <param name="Margin">Further images on each side of a window, which are solved only for their neighbours'
/// sake.</param>
public sealed record JointAxis(string Name, int Window = 64, int Margin = 8)
{
    /// <summary>The parameter that chooses among a method's axes.</summary>
    public const string ParameterName = "joint";

    /// <summary>Its value that leaves the choice to pmri.</summary>
    public const string Automatic = "auto";

    /// <summary>Its value that solves each image alone.</summary>
    public const string None = "none";

    /// <summary>The name of the axis through a 3D scan's neighbouring planes.</summary>
    public const string Plane = "plane";

    internal static string[] Names { get; } = ["frame", "echo", "set", "repetition", Plane];

    internal bool IsSound => Names.Contains(Name) && Window >= 1 && Margin >= 0;

    /// <summary>Users part axes by commas. In a table's cell or a grid's list, which use those, a plus does.</summary>
    [Experimental("PMRI_INTERNAL")]
    public static string[] NamesIn(string value) =>
        [.. value.Split([',', '+'], StringSplitOptions.TrimEntries).Distinct().Order(StringComparer.Ordinal)];
}
