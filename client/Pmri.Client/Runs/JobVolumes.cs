using Pmri.Client.Sweeps;
using Pmri.Studies.Plans;

namespace Pmri.Client.Runs;

/// <summary>Writes a job's volumes.</summary>
internal sealed class JobVolumes(Job job, JobSpec spec)
{
    /// <summary>The sweep as it was submitted, without its points.</summary>
    public Sweep Outline => field ??= SpecReader.ParseOutline(spec.Sweep);

    public VolumeNames Names { get; } = new(Array.ConvertAll(spec.Datasets, dataset => dataset.Name));

    /// <summary>Writes the arrays of one dataset at one point.</summary>
    /// <returns>The warnings.</returns>
    public Task<IReadOnlyList<string>> WriteAsync(
        int point,
        int dataset,
        Dictionary<string, string> files,
        PatientSource patient,
        PendingFiles pending,
        CancellationToken cancellation
    )
    {
        var identity = patient.Named is null ? null : patient.Of(Outline.Datasets[dataset]);
        return job.WriteAsync(point, dataset, files, identity, pending, cancellation);
    }
}
