using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Pmri.Storage.Blobs;

/// <summary>Why a task was given up.</summary>
/// <param name="Cause">In words for the user.</param>
/// <param name="LostSlice">Whether its k-space was gone, which uploading it again cures.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record TaskFailure(string Cause, bool LostSlice = false);

/// <summary>
/// A failure as stored: the flag in the header, which format 1 leaves empty, and the cause as the body.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class FailureBlob
{
    private const string Owner = "failure";

    public static byte[] Encode(TaskFailure failure)
    {
        var cause = Encoding.UTF8.GetBytes(failure.Cause);
        return Envelope.Seal(Owner, header => header.Write(failure.LostSlice), cause.Length, cause.CopyTo);
    }

    public static TaskFailure Decode(ReadOnlySpan<byte> blob)
    {
        using var header = Envelope.OpenHeader(Owner, blob);
        var cause = string.Intern(Encoding.UTF8.GetString(Envelope.OpenBody(Owner, blob)));
        return new(cause, header.BaseStream.Length > 0 && header.ReadBoolean());
    }
}
