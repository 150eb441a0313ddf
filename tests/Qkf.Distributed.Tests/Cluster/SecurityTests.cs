using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

public sealed class SecurityTests
{
    /// <summary>The cluster of docker-compose.yml as plain processes: the same secrets, variables and commands.</summary>
    [SkippableFact]
    public async Task Under_mutual_TLS_only_the_clusters_own_certificates_are_served_and_no_secret_leaks()
    {
        Repository.Program("openssl");
        await using var cluster = new TestCluster();
        string ours = cluster.Folder["ours"], theirs = cluster.Folder["theirs"];
        foreach (var folder in new[] { ours, theirs })
            (await Child.RunAsync(Repository.File("cluster/make-secrets"), folder)).Succeeded();
        SignThroughIntermediate(ours, "silo");
        SignThroughIntermediate(ours, "client");
        var password = File.ReadAllText($"{ours}/redis-password").Trim();
        await cluster.StartRedisAsync("--include", $"{ours}/redis.conf");
        var silo = await cluster.StartSiloAsync(adjust: command =>
        {
            command.ArgumentList.Add("--json");
            command.Environment["Logging__LogLevel__Orleans"] = "Information";
            Secrets.Give(command, ours, "silo");
        });
        var other = await cluster.HostSiloAsync(
            password: password, tls: ClusterTls.Load($"{ours}/silo.crt", $"{ours}/silo.key", $"{ours}/ca.crt", isSilo: true));

        var client = Tool.Command([.. Reference.Short.Command, "--out", cluster.Folder["out"], "--patience", "120"]);
        client.Environment["QKF_CLUSTER"] = cluster.Address;
        Secrets.Give(client, ours, "client");
        var served = (await Tool.RunAsync(client)).Succeeded();
        await Reference.Short.AssertIdenticalAsync(cluster.Folder["out"]);

        string[] status = ["status", "--cluster", $"{cluster.Address},password={password}"];
        Outcome[] refused =
        [
            await Tool.RunAsync(status),
            await Tool.RunAsync(
                [.. status, "--tls-cert", $"{theirs}/client.crt", "--tls-key", $"{theirs}/client.key", "--tls-ca", $"{theirs}/ca.crt"]),
            await Tool.RunAsync(
                [.. status, "--tls-cert", $"{theirs}/client.crt", "--tls-key", $"{theirs}/client.key", "--tls-ca", $"{ours}/ca.crt"]),
            await Tool.RunAsync("status", "--cluster", $"{cluster.Address},password=wrong-{password}"),
        ];
        refused[0].Refused("without a certificate");
        refused[1].Refused("from this authority");
        refused[2].Refused("signed by an authority in");
        Assert.Contains("refused the password", refused[3].Error, StringComparison.Ordinal);

        // Those were the client's own explanations. The silos must also refuse one that goes ahead regardless.
        var redis = new RedisAddress(cluster.Address, password);
        var authority = new X509Certificate2Collection();
        authority.ImportFromPemFile($"{ours}/ca.crt");
        using var foreign = X509Certificate2.CreateFromPemFile($"{theirs}/client.crt", $"{theirs}/client.key");
        var own = ClusterTls.Load($"{ours}/client.crt", $"{ours}/client.key", $"{ours}/ca.crt", isSilo: false);
        const string Untrusted = @"Refused the peer at 127\.0\.0\.1:\d+: its certificate from CN=qkf ca is not trusted";
        Assert.True(await IsServedAsync(redis, own, isRefused: () => false));
        Assert.False(await IsServedAsync(redis, new ClusterTls(foreign, authority), () => Lines(Untrusted) > 0));
        Assert.False(await IsServedAsync(redis, null, () => Lines("Refused the peer .* showed no certificate") > 0));

        // Of all its tries, each silo logs one, or two if a minute ended meanwhile.
        Assert.InRange(Lines(Untrusted), 1, 4);

        var printed = refused.Append(served).Select(outcome => outcome.Output + outcome.Error).Concat([silo.Process.Log, other.Log]);
        Assert.All(printed, text => Assert.DoesNotContain(password, text, StringComparison.Ordinal));
        Assert.All(silo.Process.Log.Split('\n'), line => Assert.NotNull(JsonNode.Parse(line)!["LogLevel"]));

        int Lines(string pattern) => $"{silo.Process.Log}\n{other.Log}".Split('\n').Count(line => Regex.IsMatch(line, pattern));
    }

    [SkippableFact]
    public async Task Secrets_are_ignored_by_Git_wherever_they_are_made_and_by_Docker()
    {
        Repository.Program("openssl");
        using var folder = new TempFolder();
        (await Child.RunAsync(Repository.Program("git"), "init", folder.Path)).Succeeded();
        (await Child.RunAsync(Repository.File("cluster/make-secrets"), folder["keys"])).Succeeded();
        Assert.Equal("", (await Child.RunAsync("git", "-C", folder.Path, "status", "--porcelain")).Succeeded().Output);

        var ignored = File.ReadAllLines(Repository.File(".dockerignore")).Where(line => line.StartsWith("**/", StringComparison.Ordinal));
        var kept = Directory.GetFiles(folder["keys"]).Except(ignored.SelectMany(line => Directory.GetFiles(folder["keys"], line[3..])));
        Assert.Equal([".gitignore", "ca.crt", "client.crt", "silo.crt"], kept.Select(Path.GetFileName).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void An_address_beyond_loopback_needs_TLS_or_the_word_insecure()
    {
        // Only the settings are checked; nothing here opens a socket.
        var settings = new SiloSettings(new RedisAddress("127.0.0.1:1"), IPAddress.Parse("192.0.2.1"), 1, 2)
        {
            FailureTimeout = TimeSpan.FromSeconds(10),
        };
        Assert.Contains("--insecure", Assert.Throws<RefusedException>(settings.Validate).Message, StringComparison.Ordinal);
        (settings with { Insecure = true }).Validate();
        (settings with { Address = IPAddress.Loopback }).Validate();
        Assert.Throws<RefusedException>((settings with { Address = IPAddress.Any, Insecure = true }).Validate);
    }

    [Theory]
    [InlineData("redis://user:hunter2@127.0.0.1:1")]
    [InlineData("127.0.0.1:1,pasword=hunter2")]
    [InlineData("127.0.0.1:1,password=a,hunter2")]
    public void A_malformed_connection_string_is_not_quoted(string text) =>
        Assert.DoesNotContain("hunter2", Assert.Throws<RefusedException>(() => new RedisAddress(text)).Message, StringComparison.Ordinal);

    /// <summary>Replaces the certificate of a role with one from an intermediate authority, followed by that authority's own.</summary>
    private static void SignThroughIntermediate(string secrets, string role)
    {
        using var root = X509Certificate2.CreateFromPemFile($"{secrets}/ca.crt", $"{secrets}/ca.key");
        using var leaf = X509Certificate2.CreateFromPemFile($"{secrets}/{role}.crt", $"{secrets}/{role}.key");
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var intermediate = Sign(root, key, $"CN={role}s", X509BasicConstraintsExtension.CreateForCertificateAuthority());
        using var issuer = intermediate.CopyWithPrivateKey(key);
        var usages = leaf.Extensions.OfType<X509EnhancedKeyUsageExtension>().Single();
        using var signed = Sign(issuer, leaf.GetECDsaPrivateKey()!, leaf.Subject, usages);
        File.WriteAllText($"{secrets}/{role}.crt", $"{signed.ExportCertificatePem()}\n{intermediate.ExportCertificatePem()}\n");

        static X509Certificate2 Sign(X509Certificate2 issuer, ECDsa key, string subject, X509Extension extension) =>
            new CertificateRequest(subject, key, HashAlgorithmName.SHA256) { CertificateExtensions = { extension } }
                .Create(issuer, issuer.NotBefore, issuer.NotAfter, RandomNumberGenerator.GetBytes(8));
    }

    private static async Task<bool> IsServedAsync(RedisAddress redis, ClusterTls? tls, Func<bool> isRefused)
    {
        await using var connection = new ClusterConnection(redis, await redis.ConnectAsync(), tls, Until.Limit);
        using var stop = new CancellationTokenSource();
        var reaching = connection.ReachGatewayAsync(stop.Token);
        await Until.TrueAsync("it is served or refused", () => reaching.IsCompleted || isRefused());

        // Time for a few more tries.
        stop.CancelAfter(TimeSpan.FromSeconds(2));
        await reaching.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return reaching.IsCompletedSuccessfully;
    }
}
