namespace Pmri.Formats;

/// <summary>The refusals of scans that more than one format can hold.</summary>
internal static class Unsupported
{
    public static InvalidInputException Epi() =>
        new(
            "it is an EPI scan, which needs ghost correction and is not supported. Correct and regrid it "
                + "first, for instance with Gadgetron, and save Cartesian k-space."
        );

    public static InvalidInputException Stack() =>
        new(
            "stacks of spirals or stars are not supported. Transform along the partitions first, and store "
                + "them as slices."
        );
}
