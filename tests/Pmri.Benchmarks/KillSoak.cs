using System.Security.Cryptography;
using Pmri.Numerics.Scalars;

namespace Pmri.Benchmarks;

/// <summary>
/// Kills each writer while it replaces one output by another, and holds what is left against the two whole ones.
/// <c>PMRI_KILLS</c> sets how often, 200 by default.
/// </summary>
internal static class KillSoak
{
    private const string Recon = "recon SCAN.npy --method zero-filled";

    /// <summary>Each writes into <c>out/</c>. <c>SCAN</c> and <c>SLICES</c> differ between the two runs.</summary>
    private static readonly (string Name, string Command, string Last)[] Writers =
    [
        ("DICOM", $"{Recon} --format dicom -o out/series", "series.json"),
        ("NIfTI, with phase", $"{Recon} -o out/a.nii.gz --save phase=out/p.nii", "a.json"),
        ("BART, with coils", $"{Recon} -o out/a.cfl --save coils=out/c.cfl", "a.json"),
        (
            "NumPy, MATLAB, HDF5, PNG",
            $"{Recon} -o out/a.npy --save coils=out/c.mat --save kspace=out/k.h5 --save phase=out/p.png",
            "a.json"
        ),
        ("`simulate`", "simulate --size 32 --slices SLICES --trajectory radial -o out/s.cfl", "s-trajectory.cfl"),
        ("`undersample`", "undersample SCAN/scan.npy --undersample R=2,acs=8 -o out", "R2-acs8/scan.cfl"),
        ("A sweep's folder", "jobs fetch --dir SCAN/sweep -o out", "report.html"),
    ];

    private static readonly (string Scan, int Slices)[] Runs = [("first", 20), ("second", 12)];

    public static async Task RunAsync(Bench bench)
    {
        var kills = int.TryParse(Environment.GetEnvironmentVariable("PMRI_KILLS"), out var given) ? given : 200;
        foreach (var (scan, slices) in Runs)
        {
            await bench.PmriAsync(
                Invariant($"simulate --size 32 --coils 2 --slices {slices} --noise 0.01 -o {scan}.npy")
            );
            File.Copy(
                bench.In($"{scan}.npy"),
                Path.Combine(Directory.CreateDirectory(bench.In(scan)).FullName, "scan.npy")
            );
            var format = scan == "first" ? "cfl" : "npy";
            await bench.PmriAsync(
                $"sweep {scan}.npy --method zero-filled --undersample R=2,acs=8 --format {format} -o {scan}/sweep"
            );
        }

        Bench.Heading("writer | kills | old whole | new whole | some whole files, not the last | mixed or short");
        foreach (var writer in Writers)
        {
            var found = await KillAsync(bench, writer.Command, writer.Last, kills);
            var counts = Enum.GetValues<Left>().Select(left => found.Count(own => own == left));
            Bench.Row(Invariant($"{writer.Name} | {kills} | {string.Join(" | ", counts)}"));
            if (found.Contains(Left.Wrong))
                throw new InvalidOperationException($"{writer.Name}: a kill left an output that passes for whole.");
        }
    }

    private static async Task<List<Left>> KillAsync(Bench bench, string command, string last, int kills)
    {
        var commands = Array.ConvertAll(Runs, run =>
            command
                .Replace("SCAN", run.Scan, StringComparison.Ordinal)
                .Replace("SLICES", Invariant($"{run.Slices}"), StringComparison.Ordinal)
        );
        var folder = bench.In("out");
        List<Dictionary<string, string>> whole = [];
        foreach (var own in commands)
        {
            Renew(folder);
            await bench.PmriAsync(own);
            whole.Add(Contents(folder));
        }

        var random = new SeededRandom(1);
        List<Left> found = [];
        for (var standing = 1; found.Count < kills; )
        {
            // Half the kills are timed from the first hidden file, and half from the first change in sight.
            var wasKilled = RunAndKill(bench, commands[1 - standing], last, atCommit: found.Count % 2 == 0, random);
            var left = Judge(Contents(folder), whole[standing], whole[1 - standing], last);
            if (wasKilled || left != Left.New)
                found.Add(left);
            if (left is Left.Incomplete or Left.Wrong)
                await bench.PmriAsync(commands[1 - standing]);
            if (left != Left.Old)
                standing = 1 - standing;
        }

        await bench.PmriAsync(commands[0]);
        return Directory.EnumerateFileSystemEntries(folder, "*.partial", SearchOption.AllDirectories).Any()
            ? throw new InvalidOperationException($"{command}: a hidden file outlasted a whole run.")
            : found;
    }

    /// <returns>False if it ended first.</returns>
    private static bool RunAndKill(Bench bench, string command, string last, bool atCommit, SeededRandom random)
    {
        var folder = bench.In("out");
        var witness = Path.Combine(folder, last);
        var written = File.GetLastWriteTimeUtc(witness);
        var changed = Directory.GetLastWriteTimeUtc(Path.GetDirectoryName(witness)!);
        using var process = bench.Start(Bench.Command, command.Split(' '));
        while (!process.HasExited && Directory.GetLastWriteTimeUtc(Path.GetDirectoryName(witness)!) == changed)
            Thread.Sleep(1);
        while (atCommit && !process.HasExited && File.GetLastWriteTimeUtc(witness) == written)
            Thread.Yield();

        var delay = atCommit ? 0.5 * Math.Pow(random.NextDouble(), 3) : 250 * Math.Pow(random.NextDouble(), 2);
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalMilliseconds < delay && !process.HasExited; )
            Thread.Yield();
        process.Kill();
        process.WaitForExit();
        return process.ExitCode != 0;
    }

    private static Left Judge(
        Dictionary<string, string> found,
        Dictionary<string, string> old,
        Dictionary<string, string> next,
        string last
    )
    {
        var source = Array.Find([old, next], whole => !found.Except(whole).Any());
        if (source is null)
            return Left.Wrong;
        if (found.Count == source.Count)
            return source == old ? Left.Old : Left.New;

        var isSeriesShort = found.Keys.Count(IsDicom) != source.Keys.Count(IsDicom);
        return found.ContainsKey(last) || isSeriesShort ? Left.Wrong : Left.Incomplete;

        static bool IsDicom(string name) => name.EndsWith(".dcm", StringComparison.Ordinal);
    }

    /// <summary>A hash of each file in sight.</summary>
    private static Dictionary<string, string> Contents(string folder) =>
        Directory
            .GetFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true })
            .ToDictionary(
                file => Path.GetRelativePath(folder, file),
                file => Convert.ToHexString(SHA256.HashData(Lasting(file)))
            );

    /// <summary>
    /// DICOM gets new identifiers in each run, so its pixels stand for it, and its sidecar loses their checksum.
    /// </summary>
    private static byte[] Lasting(string file) =>
        Path.GetFileName(file) switch
        {
            [.., '.', 'd', 'c', 'm'] => File.ReadAllBytes(file)[^(32 * 32 * 2)..],
            "series.json" => System.Text.Encoding.UTF8.GetBytes(
                string.Concat(File.ReadLines(file).Where(line => !line.Contains("\"image\"", StringComparison.Ordinal)))
            ),
            _ => File.ReadAllBytes(file),
        };

    private static void Renew(string folder)
    {
        if (Directory.Exists(folder))
            Directory.Delete(folder, recursive: true);
        Directory.CreateDirectory(folder);
    }

    private enum Left
    {
        Old,
        New,
        Incomplete,
        Wrong,
    }
}
