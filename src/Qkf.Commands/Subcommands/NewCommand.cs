using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Scenarios;
using Qkf.Scenarios.Toml;

namespace Qkf.Commands.Subcommands;

/// <summary><c>qkf new NAME</c>.</summary>
internal sealed class NewCommand : QkfCommand
{
    private readonly Argument<string> name = new("NAME")
    {
        Description = "A built-in scenario. Leave it out to list them",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public NewCommand()
        : base("new", "Print a built-in scenario, with comments, to start your own from") => Add(name);

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var names = BuiltInScenarios.Names;
        terminal.Out.Write(arguments.GetValue(name) switch
        {
            null => string.Concat(names.Select(known => $"{known,-12}{BuiltInScenarios.Description(known)}\n")),
            var chosen when names.Contains(chosen) => BuiltInScenarios.Text(chosen),
            var unknown => throw new InputException(
                $"No built-in scenario is named {Setting.Quote(unknown)}.{Setting.Hint(unknown, names)}"),
        });
        return Task.CompletedTask;
    }
}
