using Pmri.Client.Runs;

namespace Pmri.Cli.Commands;

/// <summary><c>--patient-from</c>.</summary>
internal sealed class PatientOption(PmriCommand command)
{
    private readonly Option<string> source = command.Option<string>(
        "--patient-from",
        "File DICOM under the patient and study of 'scan', or of a DICOM or raw file. By default it is anonymous.",
        "scan|FILE"
    );

    /// <param name="given">The command line.</param>
    /// <param name="writesDicom">Whether any output is DICOM.</param>
    public PatientSource Read(ParseResult given, bool writesDicom) =>
        given.GetValue(source) is not null && !writesDicom
            ? throw new InvalidInputException("--patient-from needs --format dicom.")
            : new(given.GetValue(source));
}
