using System.Text.Json;
using Pmri.Client.Uploads;
using Pmri.Storage.Errors;
using Pmri.Storage.Stores;

namespace Pmri.Client.Runs;

/// <summary>What a sweep will take, if none of its results is stored already.</summary>
/// <param name="Tasks">Its slices times its settings.</param>
/// <param name="CoreSeconds">On cores like this machine's.</param>
/// <param name="Cores">Null if they are not known.</param>
/// <param name="Bytes">Of its k-space, its results and its tables.</param>
/// <param name="KeepsImages">Whether every setting's images are among them.</param>
internal sealed record Forecast(long Tasks, double CoreSeconds, int? Cores, double Bytes, bool KeepsImages)
{
    /// <summary>A sweep of fewer solutions is over before timing a few of them would pay.</summary>
    private const int FewestSolutions = 300;

    /// <summary>Of a task, beyond its solver: lending it, storing it and tabulating it.</summary>
    private const double SecondsBesideSolver = 1e-4;

    /// <summary>Of a task: its row in the store, and its line of <c>results.csv</c>.</summary>
    private const int BytesOfRow = 550;

    public bool IsLong => CoreSeconds / (Cores ?? 1) > 60 || Bytes > 1e9;

    public static bool IsWorthMaking(UploadedSweep uploaded)
    {
        var plan = uploaded.Plan();
        return uploaded.Settings * plan.Slices / plan.SolvedWith(0).Length >= FewestSolutions;
    }

    /// <param name="uploaded">The sweep, with some or all of its scans.</param>
    /// <param name="slices">Of all its scans. Those that are not uploaded are taken to be like the others.</param>
    /// <param name="store">Has the uploaded ones.</param>
    /// <param name="cores">Those that will compute.</param>
    /// <param name="cancellation">Stops the timing.</param>
    public static async Task<Forecast> MakeAsync(
        UploadedSweep uploaded,
        int slices,
        IBlobStore store,
        int? cores,
        CancellationToken cancellation
    )
    {
        var plan = uploaded.Plan();
        var whole = (double)slices / plan.Slices;

        // A scan counts as so many slices of the first, by the memory that its tasks need.
        var first = plan.Manifests[0];
        var likeFirst =
            whole * plan.Manifests.Sum(scan => (double)scan.Slices.Length * scan.TaskBytes / first.TaskBytes);
        using var wait = Waits.Begin(() => "A few settings are being timed.");
        var seconds = await new TaskTimer(plan, store, uploaded.Sweep.Methods).MeanSecondsAsync(cancellation);
        var kspace = await store.ReadAsync(BlobNames.KSpace(first.Slices[first.Slices.Length / 2]), null, cancellation);

        var tasks = uploaded.Settings * slices;
        var images = whole * uploaded.ImageBytes;
        var keepsImages = !uploaded.Sweep.KeepsOnlyRows(images);
        var shareOfImages = keepsImages ? 1 : (double)plan.Points.Undersamplings.Count / uploaded.Settings;
        return new(
            tasks,
            seconds * likeFirst * uploaded.Settings + SecondsBesideSolver * tasks,
            cores,
            likeFirst * kspace.GetValueOrDefault().Length + shareOfImages * images + BytesOfRow * tasks,
            keepsImages
        );
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteNumber("tasks", Tasks);
        json.WriteNumber("coreSeconds", CoreSeconds);
        json.WriteFinite("cores", Cores);
        json.WriteFinite("seconds", CoreSeconds / Cores);
        json.WriteNumber("bytes", Math.Round(Bytes));
        json.WriteString("keep", KeepsImages ? "images" : "measures");
    }

    public override string ToString()
    {
        var time = Cores is { } cores
            ? $"{Duration(CoreSeconds / cores)} on {Text.Count(cores, "core")}"
            : $"{Duration(CoreSeconds)} of one core's time, shared among the cluster's cores";
        var size = Bytes < 1e9 ? Invariant($"{Math.Ceiling(Bytes / 1e6)} MB") : Invariant($"{Bytes / 1e9:N1} GB");
        return Invariant(
            $"{Tasks:N0} tasks should take about {time}, and store about {size} with "
                + $"--keep {(KeepsImages ? "images" : "measures")}. Results that are stored already take less."
        );
    }

    private static string Duration(double seconds) =>
        seconds switch
        {
            < 100 => Invariant($"{Math.Ceiling(seconds)} s"),
            < 6000 => Invariant($"{seconds / 60:F0} min"),
            _ => Invariant($"{seconds / 3600:N1} h"),
        };
}
