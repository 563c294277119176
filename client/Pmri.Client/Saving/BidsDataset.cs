namespace Pmri.Client.Saving;

/// <summary>What a BIDS dataset needs around its images: its folders, its description and a sidecar for each.</summary>
internal static class BidsDataset
{
    private const string Description = "dataset_description.json";

    public static string SidecarOf(BidsName name) => name.Stem + ".json";

    /// <summary>Another converter's files may have the same names.</summary>
    public static void Check(OutputFile file, BidsName name, OutputGuard guard)
    {
        guard.Check(file.Path);
        if (Path.Exists(SidecarOf(name)) && !Sidecar.IsOurs(SidecarOf(name)))
            throw new InvalidInputException(
                $"Writing {Text.OneLine(SidecarOf(name))} would overwrite a sidecar that pmri did not write. "
                    + "Choose another name, as with _rec-pmri before the suffix."
            );
    }

    /// <summary>A description that is there already stays.</summary>
    public static void Create(string dataset, OutputGuard guard)
    {
        OutputFolder.Create(BidsName.RecordsIn(dataset), Description, guard);
        var path = Path.Combine(dataset, Description);
        if (Path.Exists(path))
            return;
        var description = Json.Object(
            json =>
            {
                json.WriteString("Name", "Reconstructed by pmri");
                json.WriteString("BIDSVersion", "1.10.0");
                json.WriteString("DatasetType", "raw");
            },
            indented: true
        );
        guard.WriteText(path, description + "\n");
    }
}
