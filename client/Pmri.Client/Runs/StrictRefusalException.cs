namespace Pmri.Client.Runs;

/// <summary>An image is probably wrong, and the user asked for none to be written then.</summary>
internal sealed class StrictRefusalException(IReadOnlyList<string> doubts)
    : Exception($"--strict wrote no image. {doubts[0]}")
{
    public IReadOnlyList<string> Doubts => doubts;

    public static void ThrowIf(bool isStrict, IReadOnlyList<string> doubts)
    {
        if (isStrict && doubts.Count > 0)
            throw new StrictRefusalException(doubts);
    }
}
