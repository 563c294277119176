using Pmri.Client;
using Pmri.Local;
using Pmri.Reports;
using Pmri.Reports.Figures;

namespace Pmri.Tests.Client;

/// <summary>A C# program gets the command's reports and batches.</summary>
public sealed class ReportLibraryTests : WorkspaceTest
{
    [Fact]
    public async Task AProgramsReportHasTheCommandsFilesAndImportance()
    {
        (await RunAsync("simulate --size 32 --coils 4 --noise 0.01 -o ~/a.npy")).Succeeded();
        var printed = (
            await RunAsync(
                "sweep ~/a.npy --undersample R=2,acs=12 --grid lambda1=1e-4,0.1 --grid levels=2,3 -o ~/cli --json"
            )
        ).Json;

        await using var client = LocalCluster.Start();
        var sweep = new Sweep()
            .AddDataset(In("a.npy"))
            .Undersample("R=2,acs=12")
            .Vary("lambda1", "1e-4", "0.1")
            .Vary("levels", "2", "3");
        var job = await client.SubmitAsync(sweep, Cancellation);
        await job.WaitAsync(null, Cancellation);
        var report = await SweepReport.WriteAsync(job, In("own"), Cancellation);

        Assert.Equal(
            FilesIn("cli").Where(file => !file.StartsWith("store/", StringComparison.Ordinal)),
            FilesIn("own")
        );
        Assert.Equal(File.ReadAllBytes(In("cli/best.nii.gz")), File.ReadAllBytes(Assert.Single(report.Volumes)));

        // The wavelets have no weight, so their levels change nothing.
        Assert.Equal(
            [new("lambda1", 1), new("levels", 0)],
            report.Results.Importance.Select(own => KeyValuePair.Create(own.Key, Math.Round(own.Value, 9)))
        );
        Assert.Equal(1, (double)printed["importance"]!["lambda1"]!, 9);
    }

    [Fact]
    public async Task AProgramsBatchGoesOnPastABadScanAndLeavesItsSweepAlone()
    {
        Directory.CreateDirectory(In("in"));
        (await RunAsync("simulate --size 32 --coils 2 -o ~/in/good.npy")).Succeeded();
        File.WriteAllBytes(In("in/cut.npy"), File.ReadAllBytes(In("in/good.npy"))[..300]);
        await using var client = LocalCluster.Start();
        var sweep = new Sweep().AddDataset(In("in"));

        var first = await client.ReconstructEachAsync(sweep, In("out"), "npy", Cancellation);
        Assert.StartsWith("cut.npy", first[0].Failure, StringComparison.Ordinal);
        Assert.Equal((await ReconstructAsync("~/in/good.npy")).Values, NpyArray.Load(first[1].Output).Values);
        Assert.True((await client.ReconstructEachAsync(sweep, In("out"), "npy", Cancellation))[1].IsKept);
        Assert.Equal(("nii.gz", Ranking.Automatic), (sweep.Outputs.Format, sweep.Ranking));
    }

    [Theory]
    [InlineData("Müller Żuk Иван", "Müller Żuk Иван")]
    [InlineData("脑1", "<U+8111>1")]
    [InlineData("🧠", "<U+1F9E0>")]
    public void AFigureNamesALetterThatItCannotDraw(string name, string drawn) =>
        Assert.Equal(drawn, Glyphs.Drawable(name));
}
