using System.Diagnostics.CodeAnalysis;
using Pmri.Storage.Stores;

namespace Pmri.Contracts;

/// <summary>A scan that waits to be read.</summary>
/// <param name="Number">Its place in the sweep.</param>
/// <param name="Path">Where its submitter finds it, with every link followed.</param>
/// <param name="Text">How to read it, in JSON that only an <see cref="IScanReader"/> reads.</param>
[Experimental("PMRI_INTERNAL")]
[GenerateSerializer, Immutable, Alias("ScanOrder")]
public sealed record ScanOrder(int Number, string Path, string Text);

/// <summary>A scan that one reader has taken.</summary>
/// <param name="Order">The scan.</param>
/// <param name="Needs">What the sweep must learn of every scan, in JSON.</param>
[Experimental("PMRI_INTERNAL")]
[GenerateSerializer, Immutable, Alias("TakenScan")]
public sealed record TakenScan(ScanOrder Order, string Needs);

/// <summary>What a silo learnt of a scan whose slices it has stored, in JSON.</summary>
[Experimental("PMRI_INTERNAL")]
[GenerateSerializer, Immutable, Alias("ScanAnswer")]
public sealed record ScanAnswer(int Number, string Text);

/// <summary>A silo's means of reading scans.</summary>
[Experimental("PMRI_INTERNAL")]
public interface IScanReader
{
    /// <summary>It opens no file outside these. Each has its links followed, and ends with a separator.</summary>
    string[] Folders { get; }

    /// <summary>Stores the slices, on the calling thread.</summary>
    /// <returns>The text of a <see cref="ScanAnswer"/>.</returns>
    string Read(TakenScan scan, IBlobStore store, CancellationToken cancellation);
}

/// <summary>
/// Shares one sweep's scans among its submitter and the workers that can see them. A dataset is named by its content,
/// so it has no grain of its own before it is read. This one stores nothing: if it is lost, the submitter offers again.
/// </summary>
[Experimental("PMRI_INTERNAL")]
[Alias("IReadingGrain")]
public interface IReadingGrain : IGrainWithStringKey
{
    Task OfferAsync(string needs, ScanOrder[] orders);

    /// <summary>For a silo: the next scan that lies in one of its folders; null if there is none.</summary>
    Task<TakenScan?> TakeAsync(string[] folders);

    /// <summary>
    /// For the submitter: the number of a scan that no silo could read, or else of the next; or null.
    /// </summary>
    /// <param name="last">The one that it got last, so that a call whose answer was lost can be repeated.</param>
    Task<int?> TakeNextAsync(int last);

    /// <summary>A silo's scan is left to the submitter unless this is called every few seconds.</summary>
    Task RenewAsync(int number);

    /// <param name="number">The scan's.</param>
    /// <param name="text">Null leaves it to the submitter, which can name the cause to the user.</param>
    Task AnswerAsync(int number, string? text);

    /// <summary>The answers after the first <paramref name="known"/>, when there are any or after a moment.</summary>
    /// <returns>Null if it has had no offer.</returns>
    Task<ScanAnswer[]?> CollectAsync(int known);

    Task CloseAsync();
}
