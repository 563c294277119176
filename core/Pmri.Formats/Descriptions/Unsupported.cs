namespace Pmri.Formats;

/// <summary>The refusals of scans that more than one format can hold.</summary>
internal static class Unsupported
{
    public static InvalidInputException TurningStack() =>
        new(
            "its partitions have different trajectories, so it is three-dimensional, which is not supported. "
                + "Reconstruct it with BART."
        );
}
