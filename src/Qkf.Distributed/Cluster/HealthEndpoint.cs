using System.Net;

namespace Qkf.Distributed.Cluster;

/// <summary>
/// HTTP probes for a supervisor. <c>/live</c> answers as long as the thread pool does, even while Redis is down, which a restart would
/// not cure; <c>/ready</c> answers 200 from joining the cluster until leaving it.
/// </summary>
internal sealed class HealthEndpoint : IDisposable
{
    private readonly HttpListener listener = new() { IgnoreWriteExceptions = true };

    public HealthEndpoint(IPEndPoint endPoint)
    {
        listener.Prefixes.Add($"http://{endPoint}/");
        listener.Start();
        _ = ServeAsync();
    }

    public bool IsReady { get; set; }

    public void Dispose() => listener.Close();

    private async Task ServeAsync()
    {
        while (listener.IsListening)
        {
            try
            {
                var context = await listener.GetContextAsync();
                using var response = context.Response;
                response.ContentLength64 = 0;
                response.StatusCode = (int)(context.Request.Url?.AbsolutePath switch
                {
                    "/live" => HttpStatusCode.OK,
                    "/ready" => IsReady ? HttpStatusCode.OK : HttpStatusCode.ServiceUnavailable,
                    _ => HttpStatusCode.NotFound,
                });
            }
            catch (Exception fault) when (fault is HttpListenerException or ObjectDisposedException or IOException)
            {
                // The prober hung up, or the silo is stopping.
            }
        }
    }
}
