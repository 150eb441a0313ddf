using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Qkf.Commands.Shell;
using Qkf.Commands.Subcommands;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Data.Text;
using Qkf.Distributed.Jobs;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Commands;

/// <summary>Finds the command, runs it, and turns however it ends into a message and an exit code.</summary>
internal static class Application
{
    public static async Task<int> RunAsync(
        string[] arguments, Terminal terminal, Func<ScenarioCatalog> catalog, CancellationToken cancellation)
    {
        try
        {
            await DispatchAsync(arguments, terminal, catalog(), cancellation);
            terminal.Out.Flush();
            return ExitCode.Done;
        }
        catch (Exception) when (cancellation.IsCancellationRequested)
        {
            terminal.Note("Interrupted.");
            return ExitCode.Interrupted;
        }
        catch (Exception fault)
        {
            var (code, message) = Explain(fault);
            terminal.Fail(message);
            if (Environment.GetEnvironmentVariable("QKF_DEBUG") is { Length: > 0 })
                terminal.Error.WriteLine(fault);
            return code;
        }
    }

    private static async Task DispatchAsync(string[] arguments, Terminal terminal, ScenarioCatalog catalog, CancellationToken cancellation)
    {
        var version = new Option<bool>("--version") { Description = "Show the version" };
        var root = new ProgramCommand(terminal.Program, catalog)
        {
            new HelpOption("--help", "-h") { Description = "Show help" },
            version,
        };
        foreach (var command in CommandList.Create())
            root.Add(command);

        string[] words = arguments switch
        {
            [] => ["--help"],
            ["help", .. var topic] => [.. topic, "--help"],
            _ => arguments,
        };
        var parsed = root.Parse(words, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (parsed.Action is HelpAction)
            parsed.Invoke(new InvocationConfiguration { Output = terminal.Out, Error = terminal.Error });
        else if (parsed.GetResult(version) is { Implicit: false })
            terminal.Out.WriteLine(TableMetadata.ThisProgram);
        else if (UsageProblem(parsed) is { } problem)
            throw new InputException(problem);
        else
            await ((QkfCommand)parsed.CommandResult.Command).RunAsync(parsed, terminal, cancellation);
    }

    private static string? UsageProblem(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        if (command is not QkfCommand)
        {
            var word = parsed.Tokens[0].Value;
            return $"'{word}' is not a command.{Hint(word, command.Subcommands.Select(known => known.Name))} 'qkf --help' lists them.";
        }

        // The parser would take a misspelt option for a file's name.
        var loose = command.Arguments.SelectMany(argument => parsed.GetResult(argument)?.Tokens ?? []).Select(token => token.Value);
        var option = loose.Concat(parsed.UnmatchedTokens).FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal));
        var missing = command.Arguments.FirstOrDefault(
            argument => argument.Arity.MinimumNumberOfValues > 0 && parsed.GetResult(argument) is not { Tokens.Count: > 0 });
        var problem =
            option is not null ? $"{option} is not an option.{Hint(option.Split('=')[0], command.Options.Select(known => known.Name))}"
            : missing is not null ? $"{missing.Name} is missing."
            : parsed.Action is ParseErrorAction ? parsed.Errors[0].Message
            : null;
        return problem is null ? null : $"{problem} See 'qkf {command.Name} --help'.";
    }

    private static string Hint(string word, IEnumerable<string> known) =>
        Suggestion.Nearest(word, known) is { } nearest ? $" Did you mean '{nearest}'?" : "";

    private static (int Code, string Message) Explain(Exception fault) => fault switch
    {
        AggregateException { InnerException: { } first } => Explain(first),
        InputException or RefusedException => (ExitCode.BadInput, fault.Message),
        _ when UserCodeException.From(fault) is { } thrown => (ExitCode.Failed, thrown.Message),
        IOException or UnauthorizedAccessException => (ExitCode.Failed, fault.Message),
        OutOfMemoryException => (ExitCode.Failed, "There is not enough memory for this work."),

        // This is how .NET reports a write past the size limit of a process or a file system.
        ArgumentOutOfRangeException when fault.Message.Contains("file system", StringComparison.Ordinal) =>
            (ExitCode.Failed, "A file grew past the size that this system allows."),
        _ => (ExitCode.Failed, $"{fault.Message} This is a fault in qkf; set QKF_DEBUG=1 for the details to report."),
    };
}
