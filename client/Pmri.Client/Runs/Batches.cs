using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;

namespace Pmri.Client;

/// <summary>Many scans at one setting.</summary>
public static class Batches
{
    /// <summary>
    /// Reconstructs each scan into a file of its own name, as <c>pmri recon</c> does with a folder. A bad scan does not
    /// stop the others, and an image that an earlier call wrote is kept.
    /// </summary>
    /// <param name="client">Local, or of a cluster.</param>
    /// <param name="sweep">The scans and one setting.</param>
    /// <param name="folder">Gets the images and <c>scans.csv</c>.</param>
    /// <param name="format">The images' extension, or <c>dicom</c>.</param>
    /// <param name="cancellationToken">Stops it. The images that are written stay.</param>
    /// <exception cref="InvalidInputException">The sweep varies a parameter, or an image would replace a
    /// scan.</exception>
    public static async Task<IReadOnlyList<ScanOutcome>> ReconstructEachAsync(
        this PmriClient client,
        Sweep sweep,
        string folder,
        string format = "nii.gz",
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(sweep);
        sweep = sweep.Copy();
        sweep.Outputs.Format = SpecReader.ParseFormat(format);
        sweep.CheckNames();
        using var batch = new ScanBatch(sweep, folder, [], InputFiles.Guard(sweep));
        batch.Prepare();
        return await batch.RunAsync(new(client, new NoObserver()), cancellationToken);
    }
}
