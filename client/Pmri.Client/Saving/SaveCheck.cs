using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Saving;

/// <summary>Refuses, before any work is done, arrays that cannot be written or that would destroy something.</summary>
internal static class SaveCheck
{
    /// <param name="files">The file of each array.</param>
    /// <param name="method">The method that is to give them.</param>
    /// <param name="layout">The scan's.</param>
    /// <param name="guard">Knows the files that must survive.</param>
    /// <param name="sample">A slice of the scan, where one is at hand: it gives the size of arrays with coils.</param>
    public static void Run(
        IReadOnlyDictionary<string, string> files,
        Method method,
        VolumeLayout layout,
        OutputGuard guard,
        Func<KSpaceSlice>? sample = null
    )
    {
        FinishedImages.Check(layout, files.Keys);
        layout = layout.Averaged();
        var outputs = files.Keys.SelectMany(
            array => OutputFile.Of(files, array, layout),
            (array, file) => (array, file)
        );
        var taken = new HashSet<string>(RealPath.Comparer);
        foreach (var (name, file) in outputs.ToList())
        {
            var path = file.Path;

            // Series may share a folder.
            if (OutputFormats.ExtensionOf(path) != DicomWriter.SeriesExtension && !taken.Add(RealPath.Of(path)))
                throw OutputGuard.Clash(path);

            var kind = method.ArrayNamed(name);
            if (guard.IsInput(path))
                throw OutputGuard.Clash(path);
            if (kind == ArrayKind.Sensitivities && RawScans.HoldsComplexValues(path))
                throw new InvalidInputException(
                    $"{Text.OneLine(path)} holds complex values, and would be overwritten: "
                        + "sensitivities are an output of pmri, not an input. Choose another name."
                );

            if (file.Name is { } inDataset)
            {
                BidsDataset.Check(file, inDataset, guard);
                continue;
            }

            var slice = kind.HasCoils && kind != ArrayKind.Sensitivities ? sample?.Invoke() : null;
            var shape =
                kind == ArrayKind.KSpace && slice is not null ? slice.Shape : new Shape(layout.Rows, layout.Columns);
            using var trial = new PendingFiles(guard);
            new ArrayWriter(path, file.Part.Layout, kind, shape, slice?.Coils ?? 1, trial).Dispose();
        }

        foreach (var name in files.Values.Select(BidsName.Of).OfType<BidsName>())
            BidsDataset.Create(name.Dataset, guard);
        Sidecar.PathFor(MainFile(files));
    }

    /// <summary>The file that the sidecar stands beside.</summary>
    public static string MainFile(IReadOnlyDictionary<string, string> files) =>
        files.GetValueOrDefault(ArrayKind.Image.Name) ?? files.Values.First();
}
