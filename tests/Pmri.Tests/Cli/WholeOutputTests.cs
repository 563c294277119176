using System.Runtime.Intrinsics.X86;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Pmri.Tests.Cli;

/// <summary>An output is the old one whole or the new one whole, and what is not whole is never taken for it.</summary>
public sealed partial class WholeOutputTests : WorkspaceTest
{
    private const string Series = "--method zero-filled --format dicom -o ~/series";
    private const string Renames = "rename,renameat,renameat2";

    /// <summary>strace kills it before each of its renames in turn.</summary>
    /// <param name="fault">Makes the file system one that cannot exchange two folders, as NFS is.</param>
    /// <param name="states">The images that a kill can leave, with the scan that their sidecar names.</param>
    [Theory]
    [InlineData("", "5 old,3")]
    [InlineData("-e inject=renameat2:error=EINVAL", "5 old,5,0,3")]
    public async Task AKillAtAnyStepLeavesOneWholeSeriesAndTheUsersFiles(string fault, string states)
    {
        await SimulateAsync(("old.npy", 5), ("new.npy", 3));
        Assert.SkipUnless(X86Base.X64.IsSupported, "It counts the calls of x64.");

        // A fetch stores nothing, so all its renames are those of the output.
        (await RunAsync("sweep ~/new.npy --method zero-filled --rank none -o ~/sweep")).Succeeded();
        var seen = new HashSet<string>();
        for (var step = 1; ; step++)
        {
            (await RunAsync($"recon ~/old.npy {Series}")).Succeeded();
            Assert.DoesNotContain(FilesIn("."), file => file.Contains(".partial", StringComparison.Ordinal));
            if (step == 1)
                File.WriteAllText(In("series/notes.txt"), "mine");
            Assert.Equal("mine", File.ReadAllText(In("series/notes.txt")));

            var killed = await TraceAsync(
                $"{fault} -e inject=rename:signal=KILL:when={step}",
                "jobs fetch --dir sweep --point 0 -o series.dicom"
            );
            if (killed.ExitCode == 0)
                break;

            var images = Directory.Exists(In("series")) ? Directory.GetFiles(In("series"), "*.dcm").Length : 0;
            var sidecar = File.Exists(In("series.json")) ? JsonNode.Parse(File.ReadAllText(In("series.json"))) : null;
            seen.Add($"{images} {sidecar?["dataset"]}".Trim());
        }

        Assert.Equal(states.Split(',').ToHashSet(), seen);
        Assert.Equal(["image-000001.dcm", "image-000002.dcm", "image-000003.dcm", "notes.txt"], FilesIn("series"));
    }

    [Fact]
    public async Task EveryFileIsFlushedBeforeItIsRenamed()
    {
        (await TraceAsync("-y", $"recon {Paths.Fixture("c.npy")} -o image.cfl --save phase=phase.nii")).Succeeded();
        var calls = File.ReadAllLines(In("trace")).Select(line => Call().Match(line)).Where(call => call.Success);
        var history = calls.ToLookup(call => call.Groups[2].Value, call => call.Groups[1].Value);
        Assert.Equal(4, history.Count);
        Assert.All(history, file => Assert.Equal(["fsync", "rename"], file));
    }

    [Fact]
    public async Task AFolderThatCannotBeSwappedStillGetsTheNewSeriesAndKeepsTheRest()
    {
        await SimulateAsync(("old.npy", 3), ("new.npy", 2));
        (await RunAsync($"recon ~/old.npy {Series}")).Succeeded();
        CopyFixture("c.npy", "series/raw/scan.npy");
        (await RunAsync($"recon ~/new.npy {Series}")).Succeeded();
        Assert.Equal(["image-000001.dcm", "image-000002.dcm", "raw/scan.npy"], FilesIn("series"));
    }

    [Fact]
    public async Task TheScannersOwnImageUnderOneOfOurNamesStopsTheSeries()
    {
        await SimulateAsync(("scan.npy", 2));
        (await RunAsync($"recon ~/scan.npy {Series}")).Succeeded();
        var image = File.ReadAllBytes(In("series/image-000001.dcm"));
        "ACME"u8.CopyTo(image.AsSpan(image.AsSpan().IndexOf("PMRI"u8)));
        File.WriteAllBytes(In("series/image-000009.dcm"), image);
        (await RunAsync($"recon ~/scan.npy {Series}")).Refused(2, "image-000009.dcm", "pmri did not write");
    }

    [Fact]
    public async Task APartialFileGoesOnlyWhenItsWriterIsGone()
    {
        string[] names = [$".pmri-0123abcd-1-{Guid.NewGuid():N}.partial", $".pmri-{Guid.NewGuid():N}.partial"];
        var fresh = $".pmri-0123abcd-2-{Guid.NewGuid():N}.partial";
        foreach (var name in names.Append(fresh).Append(".pmri-mine.partial"))
        {
            File.WriteAllText(In(name), "half");
            File.SetLastWriteTimeUtc(In(name), DateTime.UtcNow.AddHours(name == fresh ? -1 : -25));
        }

        using var living = new Pmri.Formats.Files.PendingFiles(new());
        living.WriteText(In("later.txt"), "whole");
        (await Start("recon %/c.npy -o ~/image.npy").EndAsync()).Succeeded();
        living.Commit();
        Assert.Equal([fresh, ".pmri-mine.partial", "image.json", "image.npy", "later.txt"], FilesIn("."));
    }

    [Theory]
    [InlineData("nii.gz", "a.nii.gz", "cut")]
    [InlineData("h5", "a.h5", "cut")]
    [InlineData("npy", "a.phase.npy", "cut")]
    [InlineData("cfl", "a.hdr", "remove")]
    [InlineData("dicom", "a/image-000002.dcm", "remove")]
    [InlineData("dicom", "a/image-000002.dcm", "cut")]
    [InlineData("npy", "a.json", "doubts")]
    public async Task ABatchMakesAgainWhatIsNotWhole(string format, string file, string damage)
    {
        Directory.CreateDirectory(In("in"));
        await SimulateAsync(("in/a.npy", 2), ("in/b.npy", 1));
        var batch = $"recon ~/in --method zero-filled --save phase=phase.npy --format {format} -o ~/out --json";
        (await RunAsync(batch)).Succeeded();
        var path = In($"out/{file}");
        if (damage == "remove")
            File.Delete(path);
        else if (damage == "cut")
            File.WriteAllBytes(path, File.ReadAllBytes(path)[..200]);
        else
            File.WriteAllText(path, File.ReadAllText(path).Replace("\"doubts\"", "\"gone\"", StringComparison.Ordinal));

        (await RunAsync(batch)).Succeeded();
        Assert.Equal(["written", "kept"], ReadTable("out/scans.csv").Select(row => row["status"]));
        Assert.Equal(2, (int)(await RunAsync(batch)).Json["kept"]!);
    }

    [GeneratedRegex(@"(fsync|rename)\w*\(.*?(\.pmri-[0-9a-f-]+\.partial)")]
    private static partial Regex Call();

    private async Task SimulateAsync(params (string Name, int Slices)[] scans)
    {
        foreach (var (name, slices) in scans)
            (await RunAsync($"simulate --size 16 --coils 2 --slices {slices} -o ~/{name}")).Succeeded();
    }

    private async Task<Outcome> TraceAsync(string options, string command)
    {
        var strace = Peers.Find("strace");
        var works = await ChildProcess.RunAsync(strace, ["-o", "trace", "true"], Folder);
        Assert.SkipWhen(works.ExitCode != 0, "Processes cannot be traced here.");
        var words = $"-f -o trace -e trace=fsync,{Renames} {options} dotnet".Split(
            ' ',
            StringSplitOptions.RemoveEmptyEntries
        );
        return await ChildProcess.RunAsync(strace, [.. words, Paths.Command, .. command.Split(' ')], Folder);
    }
}
