using System.Diagnostics;
using System.Net;
using System.Text;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

public sealed class DeploymentTests
{
    [SkippableFact]
    public async Task The_local_script_starts_a_cluster_and_stops_it()
    {
        Repository.Program("redis-server");
        using var folder = new TempFolder();
        var port = Ports.Next(3);
        var (script, launcher) = (Repository.File("cluster/local"), Tool.Command());
        var qkf = folder.Write("qkf", $"#!/bin/sh\nexec '{launcher.FileName}' '{launcher.ArgumentList[0]}' \"$@\"\n");
        (await Child.RunAsync("chmod", "+x", qkf)).Succeeded();
        try
        {
            Assert.Equal($"export QKF_CLUSTER=127.0.0.1:{port}\n", (await LocalAsync("start", "1")).Succeeded().Output);
            Assert.Equal(
                $"127.0.0.1:{port + 1}",
                (string?)(await Tool.RunAsync("status", "--json", "--cluster", $"127.0.0.1:{port}")).Json["silos"]![0]);
            (await LocalAsync("start")).Refused("is running");
        }
        finally
        {
            (await LocalAsync("stop")).Succeeded();
        }

        var listening = System.Net.NetworkInformation.IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        Assert.DoesNotContain(listening, endPoint => endPoint.Port >= port && endPoint.Port < port + 3);

        Task<Outcome> LocalAsync(params string[] arguments) => Tool.RunAsync(new ProcessStartInfo(script, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["QKF"] = qkf, ["QKF_LOCAL_DIR"] = folder["cluster"], ["QKF_LOCAL_PORT"] = $"{port}" },
        });
    }

    [SkippableFact]
    public async Task The_compose_file_is_valid_and_publishes_no_port()
    {
        var resolved = await Child.RunAsync(
            Repository.Program("docker-compose"), "--file", Repository.File("docker-compose.yml"), "--profile", "client", "config");
        Assert.Contains("QKF_TLS_CERT: /run/secrets/client.crt", resolved.Succeeded().Output, StringComparison.Ordinal);
        Assert.DoesNotContain("ports:", resolved.Output, StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task Metrics_and_logs_reach_an_OpenTelemetry_collector()
    {
        await using var cluster = new TestCluster();
        using var collector = new HttpListener { Prefixes = { $"http://127.0.0.1:{Ports.Next()}/" } };
        collector.Start();
        await cluster.StartRedisAsync();
        await cluster.StartSiloAsync(adjust: command =>
        {
            command.Environment["OTEL_EXPORTER_OTLP_ENDPOINT"] = collector.Prefixes.Single();
            command.Environment["OTEL_EXPORTER_OTLP_PROTOCOL"] = "http/protobuf";
            command.Environment["OTEL_METRIC_EXPORT_INTERVAL"] = command.Environment["OTEL_BLRP_SCHEDULE_DELAY"] = "500";
            command.Environment["no_proxy"] = "127.0.0.1";
        });
        var id = await cluster.DetachAsync(Reference.Short.Command);

        HashSet<(string Path, string Text)> awaited = [("/v1/metrics", "qkf.work.completed"), ("/v1/logs", id)];
        await Until.TrueAsync("both have arrived", async () =>
        {
            var context = await collector.GetContextAsync().WaitAsync(Until.Limit);
            using var reader = new StreamReader(context.Request.InputStream, Encoding.Latin1);
            var body = await reader.ReadToEndAsync();
            context.Response.Close();
            awaited.RemoveWhere(wanted => wanted.Path == context.Request.RawUrl && body.Contains(wanted.Text, StringComparison.Ordinal));
            return awaited.Count == 0;
        });
    }
}
