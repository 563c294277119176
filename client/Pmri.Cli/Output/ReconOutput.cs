using Pmri.Client.Results;
using Pmri.Client.Sweeps;
using Pmri.Client.Uploads;
using Pmri.Reconstruction.Results;

namespace Pmri.Cli.Output;

/// <summary>Prints the outcome of one scan's reconstruction.</summary>
/// <param name="uploaded">The scan.</param>
/// <param name="written">The file of each array.</param>
/// <param name="wasTuned">Whether its weights were searched, so that the user has yet to learn them.</param>
internal sealed class ReconOutput(UploadedSweep uploaded, Dictionary<string, string> written, bool wasTuned)
{
    public void Print(SweepResults results, List<string> warnings, NoiseSummary? noise, Terminal terminal)
    {
        var (sweep, scan) = (uploaded.Sweep, uploaded.Scans[0]);
        var point = results.Best!;
        var command = Shell.Recon(sweep, sweep.Datasets[0], point.Settings, written[ArrayKind.Image.Name]);
        var files = written.ToDictionary(file => file.Key, file => OutputFormats.ShownName(file.Value));
        var path = files[ArrayKind.Image.Name];
        var layout = LayoutJson.Read(scan.Manifest.Layout).Averaged();
        var lines = Describe(files, point, layout).ToList();
        var axes = OutputFormats.VolumeAxes(written[ArrayKind.Image.Name], layout);
        if (axes is not null)
        {
            var isChosen = sweep.Datasets[0].Options.Order is not null || OutputFormats.FindExtension(path) == "cfl";
            var hint = isChosen ? "" : " --order input writes them in the scan's own order.";
            lines.Insert(1, $"The volume's axes are ({string.Join(", ", axes)}).{hint}");
        }

        if (sweep.Outputs.Compared.Count > 0)
            lines.AddRange(JobOutput.Others(results.Comparisons[0], sweep.Scoring.Measure ?? Measure.Nmse));
        if (wasTuned)
            lines.Add($"To repeat: {command}");
        terminal.Print(lines, json =>
        {
            json.WriteStatus(results.Status);
            json.WritePoint(point);
            json.WriteCompared(results);
            noise?.Write(json);
            json.WriteString("output", path);
            if (axes is not null)
                json.WriteArray("volumeAxes", axes, json.WriteStringValue);
            json.WriteTexts("arrays", files);
            json.WriteArray("warnings", warnings, json.WriteStringValue);
            json.WriteArray("assumed", scan.Account.Assumed, json.WriteStringValue);
            json.WriteVerdict(results.Doubts);
        });
    }

    private static IEnumerable<string> Describe(
        Dictionary<string, string> files,
        PointResult point,
        VolumeLayout layout
    )
    {
        yield return Invariant(
            $"Wrote {files[ArrayKind.Image.Name]}: {ImageNames.Count(layout)} of "
                + $"{layout.Rows}×{layout.Columns}, method {point.Settings.Method.Name}."
        );
        foreach (var (array, path) in files.Where(file => file.Key != ArrayKind.Image.Name))
            yield return $"Wrote {path}: {array}.";
        var ending = point.Converged ? "converged" : "not converged";
        if (point.Iterations > 0)
        {
            yield return Invariant(
                $"{point.Iterations:F0} iterations a slice, objective {point.Objective:G6}, {ending}"
            );
        }
        foreach (var measure in JobOutput.Measures(point))
            yield return measure;
    }
}
