using System.Diagnostics.CodeAnalysis;

namespace Pmri.Contracts;

/// <summary>An id says what kind of job it names, and which job spawned it.</summary>
[Experimental("PMRI_INTERNAL")]
public static class JobIds
{
    public const string FollowUpMark = "-point-";
    public const string RoundMark = "-round-";

    private const string StudyMark = "-search";

    public static string New(bool isStudy) =>
        Invariant($"{DateTime.UtcNow:yyyyMMdd-HHmmss}-{Guid.NewGuid().ToString("N")[..6]}{(isStudy ? StudyMark : "")}");

    public static bool IsStudy(string id) => id.EndsWith(StudyMark, StringComparison.Ordinal);

    /// <summary>Such a job is not listed, and goes with the one that spawned it.</summary>
    public static bool IsSpawned(string id) =>
        id.Contains(FollowUpMark, StringComparison.Ordinal) || id.Contains(RoundMark, StringComparison.Ordinal);
}
