namespace Pmri.Tests.Support;

/// <summary>Other people's programs to check against. A test that needs a missing one is skipped, visibly.</summary>
internal static class Peers
{
    private static readonly Lazy<Task<string?>> Python = new(async () =>
    {
        foreach (var candidate in OnPath("python3"))
        {
            if (
                (
                    await ChildProcess.RunAsync(
                        candidate,
                        ["-c", "import numpy, scipy, h5py, nibabel, pydicom, PIL"],
                        "."
                    )
                ).ExitCode == 0
            )
            {
                return candidate;
            }
        }

        return null;
    });

    public static string Find(params string[] names)
    {
        Needs.NoteThisTest();
        var found = names.SelectMany(OnPath).FirstOrDefault();
        Assert.SkipWhen(found is null, $"{names[0]} is not installed.");
        return found;
    }

    /// <summary>Runs a command line, split at spaces, in a folder.</summary>
    public static Task<string> RunAsync(string folder, string commandLine) =>
        OnOneThreadAsync(Find(commandLine.Split(' ')[0]), commandLine.Split(' ').Skip(1), folder);

    public static async Task<string> PythonAsync(string folder, string script, params string[] arguments)
    {
        Needs.NoteThisTest();
        var python = await Python.Value;
        Assert.SkipWhen(python is null, "No python3 with numpy, scipy, h5py, nibabel, pydicom and PIL is installed.");
        return (
            await OnOneThreadAsync(
                python,
                ["-c", "import sys, numpy as np, scipy.io, h5py\n" + script, .. arguments],
                folder
            )
        ).Trim();
    }

    /// <summary>OpenMP and OpenBLAS threads spin while they wait, which starves the tests beside them.</summary>
    private static async Task<string> OnOneThreadAsync(string program, IEnumerable<string> arguments, string folder) =>
        (
            await ChildProcess.RunAsync(
                program,
                arguments,
                folder,
                new() { ["OMP_NUM_THREADS"] = "1", ["OPENBLAS_NUM_THREADS"] = "1" }
            )
        )
            .Succeeded()
            .Out;

    private static IEnumerable<string> OnPath(string name) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .Where(program => File.Exists(program) && !Needs.ArePeersHidden);
}
