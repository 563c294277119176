namespace Pmri.Tests.Support;

/// <summary>
/// Lists the tests that ask for a real scan or a peer. CI has both, so it runs these tests a second time without, to
/// see that each is skipped and does not fail.
/// </summary>
internal static class Needs
{
    private static readonly Lock Writing = new();

    public static bool ArePeersHidden => Environment.GetEnvironmentVariable("PMRI_HIDE_PEERS") is { Length: > 0 };

    public static void NoteThisTest()
    {
        var test = TestContext.Current.TestMethod
            ?? throw new InvalidOperationException("Only a running test can be skipped, so ask from inside one.");
        if (Environment.GetEnvironmentVariable("PMRI_NEEDS_LIST") is not { Length: > 0 } list)
            return;
        lock (Writing)
            File.AppendAllLines(list, [$"{test.TestClass.TestClassName}.{test.MethodName}"]);
    }
}
