using Pmri.Formats.Dicom;
using Pmri.Reconstruction.Phases;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Plans;

namespace Pmri.Client.Saving;

/// <summary>Writes the arrays of one dataset at one point, and last their sidecar, for the caller to commit.</summary>
internal static class VolumeSaver
{
    /// <returns>What the user should know.</returns>
    public static async Task<List<string>> SaveAsync(
        JobPlan plan,
        int dataset,
        int point,
        IReadOnlyDictionary<string, string> files,
        Func<int, Task<SliceImage>> readSlice,
        DicomIdentity? identity,
        PendingFiles pending
    )
    {
        var layout = LayoutJson.Read(plan.Manifests[dataset].Layout);
        var isDicom = files.Values.Any(OutputFormats.IsDicom);
        var origin = new Provenance(
            plan.Points[point].Method.Name,
            isDicom ? identity ?? DicomIdentity.Anonymous() : null
        );
        var phase = layout.IsSplit ? new VolumePhase() : null;
        var verdicts = new List<string?>();
        var scores = new List<Scores>();
        var writers = new Dictionary<string, ArrayWriter>();
        try
        {
            // A few slices are fetched ahead of the one being written, unless they are large.
            var lead = plan.Spec.Measurement.Arrays().Length == 0 ? 4 : 2;
            var ahead = new Queue<Task<SliceImage>>();
            for (var slice = 0; slice < layout.Images; slice++)
            {
                while (ahead.Count < lead && slice + ahead.Count < layout.Images)
                    ahead.Enqueue(readSlice(slice + ahead.Count));
                Write(await ahead.Dequeue(), slice);
            }

            foreach (var writer in writers.Values)
                writer.Finish();
        }
        finally
        {
            foreach (var writer in writers.Values)
                writer.Dispose();
        }

        var main = SaveCheck.MainFile(files);
        var sidecar = Sidecar.PathFor(main);
        pending.WriteText(sidecar, Sidecar.Write(plan, dataset, point, files, pending, verdicts, Scores.Sum(scores)));
        var usual = Sidecar.UsualPath(main);
        List<string> warnings = [];
        if (sidecar != usual)
            warnings.Add($"{usual} is not pmri's, and is left alone. The sidecar is {sidecar}.");
        if (isDicom && layout.Geometry is not { IsOriented: true })
            warnings.Add(
                "The scan has no orientation, so the DICOM is labelled axial: its left and right mean nothing."
            );
        if (isDicom && identity is { IsNewStudy: true })
            warnings.Add(
                "The file names the patient and not the study, so the series is in a new one. To file it "
                    + "beside the scanner's, give --patient-from one of their DICOM files."
            );
        return warnings;

        void Write(SliceImage image, int index)
        {
            var arrays = phase?.Align(layout.PlaceOf(index), image.Arrays) ?? image.Arrays;
            verdicts.Add(image.Verdict);
            scores.Add(image.Scores);
            foreach (var (name, path) in files)
            {
                var array = arrays[name];
                if (!writers.TryGetValue(name, out var writer))
                {
                    writers[name] = writer = new ArrayWriter(
                        path,
                        layout,
                        array.Kind,
                        array.Shape,
                        array.Count,
                        pending,
                        origin
                    );
                }
                writer.Write(array);
            }
        }
    }
}
