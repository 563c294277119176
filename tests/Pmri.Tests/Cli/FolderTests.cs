namespace Pmri.Tests.Cli;

public sealed class FolderTests : WorkspaceTest
{
    private const string Recon = "recon ~/scans --undersample pattern=random,R=3,centre=0.2 -o ~/out --format h5";

    [Fact]
    public async Task TwentyFilesOfWhichOneIsCutOffGiveNineteenImagesThatFastMriWouldScoreAsWeDo()
    {
        await FastMriFolder.WriteAsync(Folder, 20);
        var whole = File.ReadAllBytes(In("scans/file1007.h5"));
        FastMriFolder.CutOff(In("scans/file1007.h5"));
        File.WriteAllText(In("scans/notes.txt"), "not a scan");

        var first = await RunAsync($"{Recon} --crop square");

        Assert.True(first.ExitCode == 1, first.ToString());
        Assert.Contains("skipped: file1007.h5", first.Error, StringComparison.Ordinal);
        const string Check = """
            rows = [row for row in csv.DictReader(open('out/scans.csv')) if row['status'] == 'written']
            for row in rows:
                target = h5py.File(f"scans/{row['dataset']}.h5")['reconstruction_rss'][:, 12:100]
                agree(row, measures(target, h5py.File(f"out/{row['dataset']}.h5")['reconstruction'][()]))
                assert float(row['nmse']) < 0.02
            print(len(rows))
            """;
        Assert.Equal("19", await Peers.PythonAsync(Folder, FastMriFolder.Measures + Check));
        Assert.Equal(19, Directory.GetFiles(In("out"), "*.h5").Length);

        File.WriteAllBytes(In("scans/file1007.h5"), whole);
        File.Delete(In("out/file1001.h5"));
        var again = (await RunAsync($"{Recon} --crop square --json")).Json;
        Assert.Equal((2, 18), ((int)again["written"]!, (int)again["kept"]!));
        Assert.All(ReadTable("out/scans.csv"), row => Assert.InRange(Number(row["nmse"]), 1e-5, 0.02));
    }

    [Fact]
    public async Task AnotherSettingOrANewerInputIsComputedAgainAndEqualsASingleRun()
    {
        await FastMriFolder.WriteAsync(Folder, 2);
        (await RunAsync(Recon)).Succeeded();
        File.SetLastWriteTimeUtc(In("scans/file1000.h5"), new(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc));
        Assert.Equal(1, (int)(await RunAsync($"{Recon} --json")).Json["written"]!);
        Assert.Equal(2, (int)(await RunAsync($"{Recon} --set kappa=2 --save phase=phase.npy --json")).Json["written"]!);

        (
            await RunAsync(
                "recon ~/scans/file1001.h5 --undersample pattern=random,R=3,centre=0.2 --set kappa=2 -o ~/one.h5"
            )
        ).Succeeded();
        Assert.Equal(File.ReadAllBytes(In("one.h5")), File.ReadAllBytes(In("out/file1001.h5")));
        Assert.Equal([3, 112, 88], NpyArray.Load(In("out/file1001.phase.npy")).Shape);
    }

    [Theory]
    [InlineData("~/scans -o ~/scans --format h5", "overwrite an input")]
    [InlineData("~/scans ~/scans/file1000.h5 -o ~/out", "would both become file1000.nii.gz")]
    [InlineData("~/scans -o ~/out.npy", "-o DIR --format")]
    [InlineData("~/scans/file1000.h5 --slices 3 -o ~/out.npy", "has 3 slices")]
    [InlineData("~/scans/file1000.h5 --slices 2..1 -o ~/out.npy", "10..14")]
    [InlineData("~/scans --undersample pattern=random -o ~/out", "needs its rate")]
    [InlineData("~/scans --undersample R=4,seed=1 -o ~/out", "belongs to a pattern")]
    [InlineData("~/scans --undersample pattern=random,R=4,acs=9 -o ~/out", "centre=0.08")]
    [InlineData("~/scans/file1000.h5 --undersample pattern=random,R=8,centre=0.5 -o ~/out.npy", "Lower one")]
    [InlineData("~/scans/file1000.h5 --undersample mask=~/head.npy -o ~/out.npy", "96 (lines)")]
    [InlineData("~/scans/file1000.h5 --compare B=~/head.npy -o ~/out.npy", "one image a slice")]
    public async Task WhatCannotWorkIsRefusedAtOnce(string words, string cause)
    {
        await FastMriFolder.WriteAsync(Folder, 1);
        (await RunAsync($"recon {words}")).Refused(2, cause);
        Assert.Empty(Directory.GetFileSystemEntries(Folder, "out*"));
    }

    [Fact]
    public async Task ASweepSkipsABadFileOnlyIfToldAndKeepsTheNumbersOfChosenSlices()
    {
        await FastMriFolder.WriteAsync(Folder, 3);
        FastMriFolder.CutOff(In("scans/file1001.h5"));
        const string Sweep = "sweep ~/scans --slices 0,2 --method zero-filled --format npy -o ~/out";
        (await RunAsync(Sweep)).Refused(2, "file1001.h5", "--skip-bad");

        var outcome = (await RunAsync($"{Sweep} --skip-bad")).Succeeded();

        Assert.Contains("file1001 is left out", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(
            ["file1000 0", "file1000 2", "file1002 0", "file1002 2"],
            ReadTable("out/results.csv").Select(row => $"{row["dataset"]} {row["slice"]}")
        );
        var images = (await ReconstructAsync("~/scans/file1002.h5 --method zero-filled"))
            .Values.Chunk(112 * 88)
            .ToList();
        Assert.InRange(
            Numbers.Nmse(NpyArray.Load(In("out/best/file1002.npy")).Values, [.. images[0], .. images[2]]),
            0,
            1e-10
        );
        Assert.All(ReadTable("out/results.csv"), row => Assert.InRange(Number(row["nmse"]), 0, 1e-10));
    }
}
