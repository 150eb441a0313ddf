using System.CommandLine;
using System.Net;
using System.Text.Json.Nodes;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Distributed.Cluster;

namespace Qkf.Commands.Subcommands;

internal sealed class SiloCommand : QkfCommand
{
    private readonly ConnectionOptions connection;
    private readonly EnvironmentOption address = new(
        "--address", "QKF_ADDRESS", "IP", "The address to listen on and be reached at [default: 127.0.0.1]");
    private readonly Option<int> port = Port("--port", "The port for other silos", 11111);
    private readonly Option<int> gatewayPort = Port("--gateway-port", "The port for clients", 30000);
    private readonly Option<int> healthPort = Port("--health-port", "Answer HTTP probes of /live and /ready on this port", null);
    private readonly Option<bool> insecure = new("--insecure") { Description = "Allow an address other than loopback without TLS" };
    private readonly Option<bool> json = new("--json") { Description = "Write each line of the log as JSON" };

    private readonly Option<int> failureTimeout = NumberOption.Create(
        "--failure-timeout", "SECONDS", "About how long a silo may be silent before the others declare it dead", 3, 600, (int?)10);

    public SiloCommand()
        : base("silo", "Run a node of a cluster, until it is stopped")
    {
        connection = new(this);
        foreach (var option in new Option[] { address, port, gatewayPort, healthPort, insecure, failureTimeout, json })
            Add(option);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var settings = new SiloSettings(
            connection.Redis(arguments, terminal), Address(arguments), arguments.GetValue(port), arguments.GetValue(gatewayPort))
        {
            Catalog = ProgramCommand.CatalogOf(arguments),
            HealthPort = arguments.GetResult(healthPort) is null ? null : arguments.GetValue(healthPort),
            Tls = connection.Tls(arguments, isSilo: true),
            Insecure = arguments.GetValue(insecure),
            JsonLogs = arguments.GetValue(json),
            FailureTimeout = TimeSpan.FromSeconds(arguments.GetValue(failureTimeout)),
        };
        return ClusterSilo.RunAsync(settings, () => Announce(settings, terminal), cancellation);
    }

    private static Option<int> Port(string name, string description, int? byDefault) =>
        NumberOption.Create(name, "PORT", description, 1, IPEndPoint.MaxPort, byDefault);

    private static void Announce(SiloSettings settings, Terminal terminal)
    {
        var message = $"Silo ready at {new IPEndPoint(settings.Address, settings.Port)}, with its gateway on port {settings.GatewayPort}"
            + $"{(settings.Tls is null ? "" : ", under mutual TLS")}.";
        terminal.Out.WriteLine(
            settings.JsonLogs ? new JsonObject { ["LogLevel"] = "Information", ["Message"] = message }.ToJsonString() : message);
        terminal.Out.Flush();
    }

    private IPAddress Address(ParseResult arguments) => address.Read(arguments) switch
    {
        null or "localhost" => IPAddress.Loopback,
        var text => IPAddress.TryParse(text, out var parsed) ? parsed
            : throw new InputException("--address", null, $"'{text}' is not an IP address. Give one of this machine's, such as 10.0.0.5."),
    };
}
