using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Results;

namespace Pmri.Cli.Commands;

/// <summary>The options of <c>recon</c>, which are the same for one scan and for a batch.</summary>
internal sealed class ReconOptions
{
    private const string Bids = "bids";

    private readonly Argument<string[]> inputs;
    private readonly Option<string> format;
    private readonly CompareOption compare;
    private readonly PatientOption patient;
    private readonly Option<string> output;
    private readonly Option<string> sensitivities;
    private readonly Option<string[]> returned;
    private readonly Option<bool> auto;
    private readonly SettingOptionGroup settings;
    private readonly ScanOptionGroup scan;
    private readonly SaveOption save;
    private readonly StrictOption strict;
    private readonly PluginOption plugins;

    public ReconOptions(PmriCommand command)
    {
        inputs = command.Argument<string[]>("INPUT", "Scans, or folders of them.", ArgumentArity.OneOrMore);
        output = command.Option<string>(
            "--output",
            $"The image: .{string.Join(", .", OutputFormats.Extensions)}. Or a folder for the images.",
            "PATH",
            required: true,
            "-o"
        );
        format = command.Option<string>(
            "--format",
            "Of the images in a folder: nii.gz by default, dicom for series, or bids for a dataset.",
            "EXT"
        );
        compare = new(command);
        patient = new(command);
        auto = command.Option<bool>("--auto", "Search for the weights on a few slices first.");
        sensitivities = command.Option<string>(
            "--sensitivities",
            "Write the coils' sensitivity magnitudes, as --save sensitivities=FILE does. It is no input.",
            "FILE"
        );
        returned = command.Option<string[]>(
            "--return",
            "For a calling program: write an array once more.",
            "KIND=FILE"
        );
        returned.Hidden = true;
        save = new(command, "the result");
        strict = new(command);
        settings = new(command);
        plugins = new(command);
        scan = new(command);
        Cluster = new(command);
    }

    public ClusterOptionGroup Cluster { get; }

    public string Output(ParseResult given) => given.GetRequiredValue(output);

    public bool Tunes(ParseResult given) => given.GetValue(auto);

    public MethodCatalogue LoadMethods(ParseResult given, Terminal terminal) => plugins.Load(given, terminal);

    public PatientSource ReadPatient(ParseResult given, Dictionary<string, string> files) =>
        patient.Read(
            given,
            WantsSeries(given) || given.GetValue(format) == "dcm" || files.Values.Any(OutputFormats.IsDicom)
        );

    /// <summary>Whether the output is a folder. A name with an image's extension never is.</summary>
    public bool WritesFolder(ParseResult given)
    {
        var scans = Wildcards.Expand(given.GetRequiredValue(inputs));
        var path = given.GetRequiredValue(output);
        var isMany = scans.Length > 1 || Directory.Exists(scans[0]) && new ScanFolder(scans[0]).Scans().Count > 0;
        if (OutputFormats.FindExtension(path) is not { } extension)
            return isMany
                || !WantsSeries(given)
                    && !WantsDataset(given)
                    && (given.GetValue(format) is not null || Path.EndsInDirectorySeparator(path));
        if (isMany)
            throw new InvalidInputException(
                "A folder, or several scans, need a folder for their images: -o DIR --format EXT."
            );
        return given.GetValue(format) is { } other && SpecReader.ParseFormat(other) != extension
            ? throw new InvalidInputException($"-o names a .{extension} file, and --format another kind. Drop one.")
            : false;
    }

    public Sweep ReadSweep(ParseResult given, MethodCatalogue methods)
    {
        var sweep = new Sweep(methods) { Outputs = { IsStrict = strict.Read(given) } };
        foreach (var input in Wildcards.Expand(given.GetRequiredValue(inputs)))
            sweep.AddDataset(input);
        sweep.Plugins.AddRange(plugins.Paths(given));
        sweep.Replicas = save.Replicas(given) ?? sweep.Replicas;
        settings.Apply(given, sweep);
        settings.ApplyJoint(given, sweep);
        compare.Apply(given, sweep);
        sweep.ReplaceOptions(options => scan.Read(given, options));
        if (given.GetValue(format) is { } extension)
            sweep.Outputs.Format = SpecReader.ParseFormat(extension);
        if (sweep.Settings.Varied.Any())
            throw new InvalidInputException("recon takes one --undersample. 'pmri sweep' takes several.");
        sweep.CheckNames();
        return sweep;
    }

    public Dictionary<string, string> ReadReturned(ParseResult given) =>
        (given.GetValue(returned) ?? [])
            .Select(assignment => SettingOptionGroup.Split(assignment, returned.Name))
            .ToDictionary();

    public Dictionary<string, string> ReadOutputs(ParseResult given)
    {
        var path = given.GetRequiredValue(output);
        var image =
            OutputFormats.FindExtension(path) is not null ? OutputFormats.WrittenName(path)
            : WantsSeries(given) ? OutputFormats.SeriesIn(path)
            : WantsDataset(given) ? ScanBatch.OutputOf(Wildcards.Expand(given.GetRequiredValue(inputs))[0], path, Bids)
            : OutputFormats.WrittenName(path);
        return ReadSaves(given, image).Prepend(new(ArrayKind.Image.Name, image)).ToDictionary();
    }

    /// <param name="given">The command line.</param>
    /// <param name="dataset">What stands for the scan in a BIDS dataset: by default, the ending of a batch.</param>
    public Dictionary<string, string> ReadSaves(ParseResult given, string dataset = Bids)
    {
        var files = save.Read(given, WantsSeries(given), WantsDataset(given) ? dataset : null);
        if (given.GetValue(sensitivities) is { } maps)
            SaveOption.Add(files, ArrayKind.Sensitivities.Name, maps);
        return files.ToDictionary(file => file.Key, file => OutputFormats.WrittenName(file.Value));
    }

    private bool WantsDataset(ParseResult given) =>
        given.GetValue(format) == Bids || OutputFormats.IsBids(given.GetRequiredValue(output));

    private bool WantsSeries(ParseResult given) => given.GetValue(format) == "dicom";
}
