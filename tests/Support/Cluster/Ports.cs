using System.Net;
using System.Net.Sockets;

namespace Qkf.Tests.Support;

/// <summary>
/// Free loopback ports, from below the range that the system gives to outgoing connections, so they stay free across a restart.
/// </summary>
internal static class Ports
{
    private static int last = Random.Shared.Next(18_000, 28_000);

    /// <summary>The first of <paramref name="count"/> free ports in a row.</summary>
    public static int Next(int count = 1)
    {
        while (true)
        {
            var first = Interlocked.Add(ref last, count) - count + 1;
            if (Enumerable.Range(first, count).All(port => IsFree(new(IPAddress.Loopback, port))))
                return first;
        }
    }

    public static bool IsFree(IPEndPoint endPoint)
    {
        try
        {
            using var listener = new TcpListener(endPoint);
            listener.Start();
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
