namespace Pmri.Client;

/// <summary>Is told what a run does as it goes.</summary>
internal interface IRunObserver
{
    /// <summary>The one among many scans that it is about, if any.</summary>
    string? Subject { get; }

    IRunObserver About(string subject);

    IStageObserver Begin(string stage);

    void Tell(string line);

    void Assume(string assumption);

    /// <param name="warnings">All of them.</param>
    /// <param name="doubts">Those among them that call an image probably wrong.</param>
    void Warn(IEnumerable<string> warnings, IEnumerable<string>? doubts = null);

    /// <summary>One scan among many has no image.</summary>
    void Skip(string cause);
}

/// <summary>Follows one stage of a run, until it is disposed.</summary>
internal interface IStageObserver : IProgress<JobStatus>, IDisposable
{
    void Show(int done, int total);
}

/// <summary>For a program, which reads all that matters from what is returned.</summary>
internal sealed class NoObserver : IRunObserver, IStageObserver
{
    public string? Subject => null;

    public IRunObserver About(string subject) => this;

    public IStageObserver Begin(string stage) => this;

    public void Tell(string line) { }

    public void Assume(string assumption) { }

    public void Warn(IEnumerable<string> warnings, IEnumerable<string>? doubts = null) { }

    public void Skip(string cause) { }

    public void Show(int done, int total) { }

    public void Report(JobStatus value) { }

    public void Dispose() { }
}
