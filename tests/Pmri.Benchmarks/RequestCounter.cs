using System.Diagnostics.Metrics;

namespace Pmri.Benchmarks;

/// <summary>Counts this process's HTTP requests to one port, by the runtime's own meter.</summary>
internal sealed class RequestCounter : IDisposable
{
    private readonly MeterListener listener = new();
    private int count;

    public RequestCounter(int port)
    {
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Name == "http.client.request.duration")
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<double>(
            (_, _, tags, _) =>
            {
                if (tags.ToArray().Contains(new("server.port", port)))
                    Interlocked.Increment(ref count);
            }
        );
        listener.Start();
    }

    public int Count => count;

    public void Dispose() => listener.Dispose();
}
