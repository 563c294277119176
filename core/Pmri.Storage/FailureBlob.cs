using System.Text;

namespace Pmri.Storage;

/// <summary>Why a task was given up, as stored.</summary>
internal static class FailureBlob
{
    private const string Owner = "failure";

    public static byte[] Encode(string cause) => Envelope.Seal(Owner, Encoding.UTF8.GetBytes(cause));

    public static string Decode(ReadOnlySpan<byte> blob) =>
        string.Intern(Encoding.UTF8.GetString(Envelope.Open(Owner, blob)));
}
