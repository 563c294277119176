// Sweeps two weights over a fully sampled scan, on the cluster that PMRI_CLUSTER and PMRI_STORAGE name.
using Pmri.Client;

if (
    args is not [var scan]
    || Environment.GetEnvironmentVariable("PMRI_CLUSTER") is not { } cluster
    || Environment.GetEnvironmentVariable("PMRI_STORAGE") is not { } storage
)
{
    Console.Error.WriteLine("Set PMRI_CLUSTER and PMRI_STORAGE, and name one scan.");
    return 2;
}

await using var client = await PmriClient.ConnectAsync(new ClusterConnection(cluster, storage));
var job = await client.SubmitAsync(
    new Sweep().AddDataset(scan).Undersample("R=4,acs=24").Vary("lambda1", "1e-5..1e-3/5").Vary("kappa", "1", "4")
);

await job.WaitAsync(
    new Progress<Pmri.Contracts.JobStatus>(status => Console.Error.WriteLine($"{status.Finished} of {status.Total}"))
);
var results = await job.GetResultsAsync();
await using (var table = File.CreateText("results.csv"))
    results.WriteCsv(table);
if (results.Best is not { } best)
    return 1;

Console.WriteLine(
    $"NMSE {best.Nmse:G3} at lambda1 = {best.Settings.Values["lambda1"]}, kappa = {best.Settings.Values["kappa"]}"
);
await job.SaveVolumeAsync(best.Point, "best.nii.gz");
return 0;
