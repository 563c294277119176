namespace Pmri.Reconstruction.Slices;

/// <summary>An axis along which slices differ.</summary>
/// <param name="Name">What it counts, such as <c>frame</c> or <c>echo</c>.</param>
/// <param name="Length">The slices along it.</param>
public sealed record GroupAxis(string Name, int Length);
