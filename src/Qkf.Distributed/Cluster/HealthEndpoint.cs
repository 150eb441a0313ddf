using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Qkf.Distributed.Cluster;

/// <summary>
/// HTTP probes for a supervisor. <c>/live</c> answers as long as the thread pool does, even while Redis is down, which a restart would
/// not cure; <c>/ready</c> answers 200 from joining the cluster until leaving it.
/// </summary>
/// <remarks>
/// It reads the request itself. HttpListener cannot bind an IPv6 address, refuses other Host headers, and on Windows needs an
/// administrator; Kestrel would need the ASP.NET runtime beside every silo.
/// </remarks>
internal sealed class HealthEndpoint : IDisposable
{
    private const int LongestRequest = 8192;

    private static readonly TimeSpan RequestLimit = TimeSpan.FromSeconds(5);

    private readonly TcpListener listener;

    public HealthEndpoint(IPEndPoint endPoint)
    {
        listener = new(endPoint);
        listener.Start();
        _ = AcceptAsync();
    }

    public bool IsReady { get; set; }

    public void Dispose() => listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            try
            {
                _ = AnswerAsync(await listener.AcceptSocketAsync());
            }
            catch (SocketException fault) when (fault.SocketErrorCode != SocketError.OperationAborted)
            {
                // The prober hung up early, or the process is short of sockets.
                await Task.Delay(100);
            }
            catch (Exception fault) when (fault is SocketException or InvalidOperationException)
            {
                return;
            }
        }
    }

    private async Task AnswerAsync(Socket socket)
    {
        await using var stream = new NetworkStream(socket, ownsSocket: true);
        using var limit = new CancellationTokenSource(RequestLimit);
        try
        {
            var request = new byte[LongestRequest];
            var length = 0;
            while (!EndsHeaders(request.AsSpan(0, length))
                && await stream.ReadAsync(request.AsMemory(length), limit.Token) is > 0 and var read)
            {
                length += read;
            }

            var status = Encoding.ASCII.GetString(request, 0, length).Split([' ', '?'], 3) switch
            {
                [_, "/live", _] => "200 OK",
                [_, "/ready", _] => IsReady ? "200 OK" : "503 Service Unavailable",
                _ => "404 Not Found",
            };
            var response = $"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";
            await stream.WriteAsync(Encoding.ASCII.GetBytes(response), limit.Token);
        }
        catch (Exception fault) when (fault is IOException or OperationCanceledException)
        {
            // The prober hung up, or never finished asking.
        }

        static bool EndsHeaders(ReadOnlySpan<byte> text) =>
            text.Length == LongestRequest || text.IndexOf("\r\n\r\n"u8) >= 0 || text.IndexOf("\n\n"u8) >= 0;
    }
}
