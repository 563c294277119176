namespace Pmri.Formats.Readouts;

/// <summary>The readouts of a Cartesian scan, by what they are for.</summary>
/// <param name="File">Gives their samples.</param>
/// <param name="Imaging">Some.</param>
/// <param name="Reference">For calibration alone.</param>
/// <param name="Navigators">For the correction of echo trains.</param>
internal sealed record Lines(
    IReadoutFile File,
    List<ReadoutHead> Imaging,
    List<ReadoutHead> Reference,
    List<ReadoutHead> Navigators
)
{
    public IEnumerable<ReadoutHead> All => Imaging.Concat(Reference).Concat(Navigators);

    public Lines Select(Converter<ReadoutHead, ReadoutHead> change) =>
        new(File, Imaging.ConvertAll(change), Reference.ConvertAll(change), Navigators.ConvertAll(change));
}
