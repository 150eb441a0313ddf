using System.CommandLine;

namespace Qkf.Commands.Shell;

/// <summary>
/// A command: parse, call, print. It succeeds by returning and fails by throwing; <see cref="Application"/> does the rest.
/// </summary>
internal abstract class QkfCommand(string name, string description) : Command(name, description)
{
    public abstract Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation);
}
