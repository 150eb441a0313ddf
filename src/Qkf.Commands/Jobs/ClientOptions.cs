using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Distributed.Cluster;

namespace Qkf.Commands.Jobs;

/// <summary>The options of a command that is a cluster's client. Making one adds them to a command.</summary>
internal sealed class ClientOptions
{
    private readonly ConnectionOptions connection;
    private readonly bool evenIfFull;

    private readonly Option<int> patience = NumberOption.Create(
        "--patience", "SECONDS", "How long to wait for a cluster that is out of order", 1, 86_400, (int?)15);

    /// <param name="command">Takes the options.</param>
    /// <param name="evenIfFull">Whether it is one of those that make room in a full Redis, and so must work with no silo.</param>
    public ClientOptions(Command command, bool evenIfFull = false)
    {
        this.evenIfFull = evenIfFull;
        connection = new(command);
        command.Add(patience);
    }

    public bool NamesCluster(ParseResult arguments) => connection.NamesCluster(arguments);

    public Task<ClusterConnection> ConnectAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation) =>
        ClusterConnection.OpenAsync(
            connection.Redis(arguments, terminal),
            connection.Tls(arguments, isSilo: false),
            TimeSpan.FromSeconds(arguments.GetValue(patience)),
            evenIfFull,
            cancellation);
}
