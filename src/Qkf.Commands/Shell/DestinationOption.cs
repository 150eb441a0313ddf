using System.CommandLine;
using System.CommandLine.Parsing;
using Qkf.Data.Tables;

namespace Qkf.Commands.Shell;

/// <summary>Options and arguments that name a path to write. A URL is refused with the command line, before any work is done.</summary>
internal static class DestinationOption
{
    public static Option<string> Create(string name, string helpName, string description) =>
        new(name) { HelpName = helpName, Description = description, Validators = { result => RefuseUrl(name, result) } };

    public static Argument<string> OptionalArgument(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne, Validators = { result => RefuseUrl(name, result) } };

    private static void RefuseUrl(string name, SymbolResult result)
    {
        if (result.Tokens is [var path] && Destination.UrlProblem(path.Value) is { } problem)
            result.AddError($"{name}: {problem}");
    }
}
