using Pmri.Formats.Dicom;
using Pmri.Reconstruction.Phases;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Saving;

/// <summary>Writes the arrays of one dataset at one point, and last their sidecar, for the caller to commit.</summary>
internal static class VolumeSaver
{
    /// <returns>What the user should know.</returns>
    public static async Task<List<string>> SaveAsync(
        PointSource source,
        IReadOnlyDictionary<string, string> files,
        DicomIdentity? identity,
        PendingFiles pending,
        CancellationToken cancellation
    )
    {
        var (plan, dataset, point, _) = source;
        var stored = LayoutJson.Read(plan.Manifests[dataset].Layout);
        var images = new FinishedImages(stored, slice => source.ReadAsync(slice, cancellation));
        var outputs = files.Keys.ToDictionary(array => array, array => OutputFile.Of(files, array, images.Layout));
        var isDicom = files.Values.Any(OutputFormats.IsDicom);
        var origin = new Provenance(
            plan.Points[point].Method.Name,
            isDicom ? identity ?? DicomIdentity.Anonymous() : null
        )
        {
            Scan = plan.Spec.Datasets[dataset].Name,
            Number = Provenance.NumberOf($"{string.Concat(plan.Manifests[dataset].Slices)} {plan.Points[point]}"),
        };
        foreach (var file in outputs.Values.SelectMany(own => own).Where(file => file.Name is not null))
            OutputFolder.Create(Path.GetDirectoryName(file.Path)!, Path.GetFileName(file.Path), pending.Guard);

        // A few slices are fetched ahead of the one being written, unless they are large.
        var lead = plan.Spec.Measurement.Arrays().Length == 0 ? 4 : 2;
        await WriteAsync(images, lead, outputs, origin, pending);
        var main = SaveCheck.MainFile(files);
        new Sidecar(plan, dataset, point, images, source.Noise?.Summary).Write(files, outputs, pending);

        var warnings = Warnings(main, outputs.Values.First(), images.Layout, isDicom).ToList();
        if (isDicom && identity is { IsNewStudy: true })
            warnings.Add(
                "The file names the patient and not the study, so the series is in a new one. To file it "
                    + "beside the scanner's, give --patient-from one of their DICOM files."
            );
        return warnings;
    }

    private static async Task WriteAsync(
        FinishedImages images,
        int lead,
        Dictionary<string, List<OutputFile>> outputs,
        Provenance origin,
        PendingFiles pending
    )
    {
        var layout = images.Layout;
        var phase = layout.IsSplit ? new VolumePhase() : null;
        var writers = new Dictionary<(string Array, string Path), ArrayWriter>();
        try
        {
            var ahead = new Queue<Task<IReadOnlyDictionary<string, ResultArray>>>();
            for (var image = 0; image < layout.Images; image++)
            {
                while (ahead.Count < lead && image + ahead.Count < layout.Images)
                    ahead.Enqueue(images.ReadAsync(image + ahead.Count));
                var arrays = await ahead.Dequeue();
                arrays = phase?.Align(layout.PlaceOf(image), arrays) ?? arrays;
                foreach (var (name, files) in outputs)
                {
                    foreach (var file in files.Where(file => Array.BinarySearch(file.Part.Images, image) >= 0))
                        WriterOf(file, arrays[name]).Write(arrays[name]);
                }
            }

            foreach (var writer in writers.Values)
                writer.Finish();
        }
        finally
        {
            foreach (var writer in writers.Values)
                writer.Dispose();
        }

        ArrayWriter WriterOf(OutputFile file, ResultArray array)
        {
            if (!writers.TryGetValue((array.Kind.Name, file.Path), out var writer))
            {
                writer = new(file.Path, file.Part.Layout, array.Kind, array.Shape, array.Count, pending, origin);
                writers.Add((array.Kind.Name, file.Path), writer);
            }

            return writer;
        }
    }

    private static IEnumerable<string> Warnings(string main, List<OutputFile> files, VolumeLayout layout, bool isDicom)
    {
        var (sidecar, usual) = (Sidecar.PathFor(main), Sidecar.UsualPath(main));
        if (sidecar != usual)
            yield return $"{usual} is not pmri's, and is left alone. The sidecar is {sidecar}.";
        if ((isDicom || OutputFormats.IsBids(main)) && layout.Geometry is not { IsOriented: true })
            yield return $"The scan has no orientation, so the {(isDicom ? "DICOM" : "image")} is labelled axial: "
                + "its left and right mean nothing.";
        if (BidsName.Of(main) is { Suffix: null } && files[0].Name is { } guessed)
            yield return $"The scan does not name its contrast, so it is filed as {guessed.Suffix}. To choose, name "
                + "the scan's file or the output as BIDS would, as in -o DIR/sub-01_T2w.bids.";
        if (files is [{ Name: null }, var first, .., var last])
            yield return $"{main} holds several stacks under the first one's geometry. Each lies in its own place in "
                + $"{Path.GetFileName(first.Path)} to {Path.GetFileName(last.Path)}.";
    }
}
