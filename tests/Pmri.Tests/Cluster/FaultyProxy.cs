using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Pmri.Tests.Cluster;

/// <summary>Stands between the product and one Azurite port, on loopback, and makes requests fail.</summary>
internal sealed class FaultyProxy : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly Random random = new(5);
    private readonly int target;
    private int faults;

    public FaultyProxy(int target)
    {
        this.target = target;
        listener.Start();
        _ = AcceptAsync();
    }

    private enum Fault
    {
        None,
        Busy,
        CutBeforeRequest,

        /// <summary>The request takes effect, and its sender never learns so.</summary>
        CutBeforeAnswer,
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public bool Unreachable { get; set; }

    public double FailureRate { get; set; }

    public int Faults => faults;

    /// <summary>Given a request's first line; the request goes on when this completes.</summary>
    public Func<string, Task> Gate { get; set; } = _ => Task.CompletedTask;

    /// <summary>Of what each connection sends; zero for no limit.</summary>
    public int BytesASecond { get; set; }

    /// <summary>The first line of every request.</summary>
    public System.Collections.Concurrent.ConcurrentQueue<string> Requests { get; } = new();

    public void Dispose() => listener.Dispose();

    private async Task AcceptAsync()
    {
        while (await Record.ExceptionAsync(async () => _ = RelayAsync(await listener.AcceptTcpClientAsync())) is null)
            continue;
    }

    private async Task RelayAsync(TcpClient client)
    {
        using var server = new TcpClient { NoDelay = true };
        using (client)
        {
            client.NoDelay = true;
            await server.ConnectAsync(IPAddress.Loopback, target);
            var fault = Fault.None;
            await Task.WhenAny(PumpAsync(client, server, async start =>
                {
                    if (
                        !start.Contains(" /pmri/", StringComparison.Ordinal)
                        || !start.Contains(" HTTP/1.1", StringComparison.Ordinal)
                    )
                    {
                        return true;
                    }
                    Requests.Enqueue(start.Split('\r')[0]);
                    await Gate(start.Split('\r')[0]);
                    if ((fault = NextFault()) == Fault.Busy)
                    {
                        await client
                            .GetStream()
                            .WriteAsync(
                                "HTTP/1.1 503 Server Busy\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"u8.ToArray()
                            );
                    }
                    return fault is Fault.None or Fault.CutBeforeAnswer;
                }), PumpAsync(server, client, _ => Task.FromResult(fault == Fault.None)));
        }
    }

    private Fault NextFault()
    {
        lock (random)
        {
            var fault =
                Unreachable ? Fault.CutBeforeRequest
                : random.NextDouble() < FailureRate ? (Fault)random.Next(1, 4)
                : Fault.None;
            faults += fault == Fault.None ? 0 : 1;
            return fault;
        }
    }

    private async Task PumpAsync(TcpClient from, TcpClient to, Func<string, Task<bool>> passes)
    {
        var buffer = new byte[1 << 16];
        while (
            await from.GetStream().ReadAsync(buffer) is > 0 and var count
            && await passes(Encoding.Latin1.GetString(buffer, 0, Math.Min(count, 1000)))
        )
        {
            if (BytesASecond > 0)
                await Task.Delay(TimeSpan.FromSeconds((double)count / BytesASecond));

            await to.GetStream().WriteAsync(buffer.AsMemory(0, count));
        }
    }
}
