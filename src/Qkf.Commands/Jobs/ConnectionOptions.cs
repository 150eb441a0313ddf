using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Text;
using Qkf.Distributed.Cluster;

namespace Qkf.Commands.Jobs;

/// <summary>How silos and clients alike find a cluster and prove who they are. Making one adds its options to a command.</summary>
internal sealed class ConnectionOptions
{
    private const string PasswordVariable = "QKF_REDIS_PASSWORD";
    private const int MaxPasswordBytes = 4096;

    private readonly EnvironmentOption cluster = new("--cluster", "QKF_CLUSTER", "REDIS", "The cluster's Redis, such as 127.0.0.1:6379");
    private readonly EnvironmentOption certificate = new(
        "--tls-cert", "QKF_TLS_CERT", "FILE", "This end's certificate for mutual TLS, as PEM");
    private readonly EnvironmentOption key = new("--tls-key", "QKF_TLS_KEY", "FILE", "Its private key");
    private readonly EnvironmentOption authority = new("--tls-ca", "QKF_TLS_CA", "FILE", "The certificate of the cluster's authority");

    public ConnectionOptions(Command command)
    {
        foreach (var option in new[] { cluster, certificate, key, authority })
            command.Add(option);
    }

    public bool NamesCluster(ParseResult arguments) => cluster.Read(arguments) is not null;

    public RedisAddress Redis(ParseResult arguments, Terminal terminal)
    {
        var text = cluster.Read(arguments)
            ?? throw new InputException("Name the cluster's Redis with --cluster HOST:PORT, or in QKF_CLUSTER.");
        var address = new RedisAddress(text, Password());
        if (address.HoldsPassword && arguments.GetValue(cluster) is not null)
        {
            terminal.Warn(
                "Other users of this machine can read a password on the command line. "
                + $"Give it in {PasswordVariable} or {PasswordVariable}_FILE.");
        }

        return address;
    }

    public ClusterTls? Tls(ParseResult arguments, bool isSilo) =>
        (certificate.Read(arguments), key.Read(arguments), authority.Read(arguments)) switch
        {
            (null, null, null) => null,
            ({ } certificateFile, { } keyFile, { } authorityFile) => ClusterTls.Load(certificateFile, keyFile, authorityFile, isSilo),
            _ => throw new InputException("Mutual TLS needs all three of --tls-cert, --tls-key and --tls-ca."),
        };

    private static string? Password() => EnvironmentOption.Variable($"{PasswordVariable}_FILE") is { } file
        ? TextFile.ReadAll(file, MaxPasswordBytes).TrimEnd('\n')
        : EnvironmentOption.Variable(PasswordVariable);
}
