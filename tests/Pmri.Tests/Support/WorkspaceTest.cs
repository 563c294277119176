using System.Globalization;
using System.Text.RegularExpressions;
using Pmri.Cli;
using Pmri.Cli.Output;
using Pmri.Reconstruction.Catalogue;

namespace Pmri.Tests.Support;

/// <summary>A test with a folder of its own, in which it runs the command.</summary>
public abstract partial class WorkspaceTest : IDisposable
{
    private readonly List<ChildProcess> children = [];

    protected static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    /// <summary>What the command takes for its own methods.</summary>
    protected MethodCatalogue Methods { get; set; } = MethodCatalogue.BuiltIn;

    protected string Folder { get; } = Directory.CreateTempSubdirectory("pmri-test-").FullName;

    public void Dispose()
    {
        children.ForEach(child => child.Dispose());
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(Folder, name);

    /// <summary>The names of the files in a folder and below it, hidden ones too.</summary>
    protected string[] FilesIn(string folder) =>
        [
            .. Directory
                .GetFiles(In(folder), "*", SearchOption.AllDirectories)
                .Select(file => Path.GetRelativePath(In(folder), file).Replace('\\', '/'))
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>Copies a file that another program wrote, with its header if it is BART's.</summary>
    protected void CopyFixture(string fixture, string name)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(In(name))!);
        File.Copy(Paths.Fixture(fixture), In(name), overwrite: true);
        if (fixture.EndsWith(".cfl", StringComparison.Ordinal))
            CopyFixture(Path.ChangeExtension(fixture, "hdr"), Path.ChangeExtension(name, "hdr"));
    }

    /// <summary>Copies one of the tests' data folders into the test's own, under the same name.</summary>
    protected void CopyData(string name)
    {
        foreach (var file in Directory.GetFiles(Paths.Data(name), "*", SearchOption.AllDirectories))
        {
            var copy = In(Path.Combine(Path.GetFileName(name), Path.GetRelativePath(Paths.Data(name), file)));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    /// <summary>
    /// Runs the command in this process. Words are split at spaces; <c>~/</c> stands for the test's folder and
    /// <c>%/</c> for the fixtures.
    /// </summary>
    protected async Task<Outcome> RunAsync(string words, params string[] verbatim)
    {
        using StringWriter output = new(CultureInfo.InvariantCulture);
        using StringWriter error = new(CultureInfo.InvariantCulture);
        var exitCode = await App.RunAsync(
            [.. Split(words), .. verbatim],
            new Terminal(output, TextWriter.Synchronized(error), IsInteractive: false) { Methods = Methods },
            Cancellation
        );
        return new Outcome(exitCode, output.ToString(), error.ToString());
    }

    /// <summary>Starts the built command as a process of its own, which is killed when the test ends.</summary>
    private protected ChildProcess Start(string words, params string[] verbatim) => StartWith([], words, verbatim);

    private protected ChildProcess StartWith(
        Dictionary<string, string> environment,
        string words,
        params string[] verbatim
    )
    {
        children.Add(
            new ChildProcess(
                Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
                [Paths.Command, .. Split(words), .. verbatim],
                Folder,
                environment
            )
        );
        return children[^1];
    }

    /// <summary>Reconstructs, and reads the result with the tests' own reader.</summary>
    private protected async Task<NpyArray> ReconstructAsync(string words, params string[] verbatim)
    {
        var output = In($"{Guid.NewGuid():N}.npy");
        (await RunAsync($"recon {words}", [.. verbatim, "-o", output])).Succeeded();
        return NpyArray.Load(output);
    }

    protected List<Dictionary<string, string>> ReadTable(string name)
    {
        var rows = File.ReadAllLines(In(name))
            .Select(line =>
                Cell()
                    .Matches(line)
                    .Select(cell => cell.Groups[1].Value.Replace("\"\"", "\"", StringComparison.Ordinal))
                    .ToList()
            )
            .ToList();
        Assert.All(rows, row => Assert.Equal(rows[0].Count, row.Count));
        return [.. rows.Skip(1).Select(row => rows[0].Zip(row).ToDictionary())];
    }

    protected static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    /// <summary>Waits on a condition, for at most <paramref name="seconds"/>.</summary>
    protected static async Task UntilAsync(Func<Task<bool>> condition, string what, double seconds = 90)
    {
        var clock = System.Diagnostics.Stopwatch.StartNew();
        while (!await condition() && clock.Elapsed.TotalSeconds < seconds)
            await Task.Delay(50, Cancellation);
        Assert.True(clock.Elapsed.TotalSeconds < seconds, Invariant($"Waited {seconds} s until {what}."));
    }

    [GeneratedRegex("""(?<=^|,)(?:"(?<1>(?:[^"]|"")*)"|(?<1>[^,"]*))(?=,|$)""")]
    private static partial Regex Cell();

    private IEnumerable<string> Split(string words) =>
        words.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(Expand);

    /// <summary>A path may also follow an equals sign.</summary>
    private string Expand(string word)
    {
        var start = word.IndexOf('=', StringComparison.Ordinal) + 1;
        return word[start..] switch
        {
            ['~', '/', .. var name] => word[..start] + In(name),
            ['%', '/', .. var name] => word[..start] + Paths.Fixture(name),
            _ => word,
        };
    }
}
