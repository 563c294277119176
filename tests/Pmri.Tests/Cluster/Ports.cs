using System.Net;
using System.Net.Sockets;

namespace Pmri.Tests.Cluster;

internal static class Ports
{
    // Below the range that outgoing connections draw from, so a port stays free until it is used.
    private static int next = 12_000 + Environment.ProcessId % 900 * 20;

    public static int Free()
    {
        while (true)
        {
            var port = Interlocked.Increment(ref next);
            using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
            if (Record.Exception(() => socket.Bind(new IPEndPoint(IPAddress.Loopback, port))) is null)
                return port;
        }
    }
}
