namespace Pmri.Formats;

/// <summary>The refusals of scans that more than one format can hold.</summary>
internal static class Unsupported
{
    public static InvalidInputException Epi() =>
        new(
            "it is an EPI scan, which needs ghost correction and is not supported. Correct and regrid it "
                + "first, for instance with Gadgetron, and save Cartesian k-space."
        );

    public static InvalidInputException TurningStack() =>
        new(
            "its partitions have different trajectories, so it is three-dimensional, which is not supported. "
                + "Reconstruct it with BART."
        );
}
