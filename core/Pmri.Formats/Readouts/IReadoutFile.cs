namespace Pmri.Formats.Readouts;

/// <summary>
/// A raw file as a list of readouts. A format's reader gives this, and <see cref="ReadoutScan"/> does the rest.
/// </summary>
internal interface IReadoutFile
{
    Protocol Protocol { get; }

    IReadOnlyList<ReadoutHead> Heads { get; }

    /// <summary><c>[coil][sample]</c>, as stored.</summary>
    Complex32[] ReadSamples(ReadoutHead head);

    /// <summary>The microseconds from one sample to the next; null if the file does not say.</summary>
    double? DwellOf(ReadoutHead head) => null;

    /// <summary><c>[sample][component]</c>.</summary>
    float[] ReadTrajectory(ReadoutHead head);
}
