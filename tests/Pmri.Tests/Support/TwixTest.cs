namespace Pmri.Tests.Support;

/// <summary>A test on raw files that <c>twix.py</c> or <c>mrd.py</c> writes.</summary>
public abstract class TwixTest : WorkspaceTest
{
    protected Task<string> PythonAsync(string script) =>
        Peers.PythonAsync(
            Folder,
            $"sys.dont_write_bytecode = True\nsys.path[:0] = sys.argv[1:]\nimport mrd\nfrom twix import *\n{script}",
            Path.Combine(Paths.Repository, "tests", "Pmri.Tests", "Formats"),
            Paths.Data("")
        );

    /// <summary>Writes <c>meas.dat</c> from a Python list of measurements.</summary>
    protected Task WriteAsync(string measurements) => PythonAsync($"write('meas.dat', *{measurements})");

    protected async Task<double[]> NumbersAsync(string script) =>
        Array.ConvertAll((await PythonAsync(script)).Split(' '), Number);

    /// <summary>Holds each volume of a NIfTI file against the object, by the file's own geometry.</summary>
    /// <returns>The factor that each is brighter by.</returns>
    protected async Task<double[]> AssertShowsObjectAsync(string file, double mostError)
    {
        var numbers = await NumbersAsync($"errors, factors = error_of('{file}'); print(errors.max(), *factors)");
        Assert.InRange(numbers[0], 0, mostError);
        return numbers[1..];
    }

    protected async Task AssertValidAsync(params string[] files)
    {
        foreach (var file in files)
        {
            var verdict = (await ChildProcess.RunAsync(Peers.Find("dciodvfy"), [file], Folder)).ToString();
            Assert.True(
                verdict.Contains("MRImage", StringComparison.Ordinal)
                    && !verdict.Contains("Error", StringComparison.Ordinal),
                verdict
            );
        }
    }
}
