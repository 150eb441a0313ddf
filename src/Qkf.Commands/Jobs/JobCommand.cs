using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Commands.Jobs;

/// <summary>A command about one campaign on a cluster.</summary>
internal abstract class JobCommand : QkfCommand
{
    private readonly Argument<string> id = new("ID") { Description = "The campaign, as 'qkf status' lists it" };
    private readonly ClientOptions client;

    protected JobCommand(string name, string description, bool evenIfFull)
        : base(name, description)
    {
        Add(id);
        client = new(this, evenIfFull);
    }

    public static string RequireId(string text) => JobDefinition.IsId(text)
        ? text
        : throw new InputException($"'{text}' is not a campaign's id, which is 12 hexadecimal digits. 'qkf status' lists them.");

    public static InputException Unknown(string id) => new($"The cluster has no campaign {id}. 'qkf status' lists those that it has.");

    public sealed override async Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var name = RequireId(arguments.GetRequiredValue(id));
        await using var cluster = await client.ConnectAsync(arguments, terminal, cancellation);
        await RunAsync(new JobClient(cluster, name, cancellation), arguments, terminal, cancellation);
    }

    protected abstract Task RunAsync(JobClient job, ParseResult arguments, Terminal terminal, CancellationToken cancellation);
}
