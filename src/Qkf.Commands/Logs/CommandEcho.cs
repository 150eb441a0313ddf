using System.CommandLine;

namespace Qkf.Commands.Logs;

/// <summary>Repeats what the user typed, so that a suggested command can be pasted.</summary>
internal static class CommandEcho
{
    private static readonly string[] InputOptions = ["--truth", "--set"];

    /// <summary>The scenario, the logs, and the options that say how to read them.</summary>
    public static string Inputs(ParseResult arguments)
    {
        var command = arguments.CommandResult.Command;
        var files = command.Arguments.SelectMany(argument => arguments.GetResult(argument)?.Tokens ?? [])
            .Select(token => Quote(token.Value));
        var options =
            from option in command.Options
            where InputOptions.Contains(option.Name)
            from token in arguments.GetResult(option)?.Tokens ?? []
            select $"{option.Name} {Quote(token.Value)}";
        return string.Join(' ', files.Concat(options));
    }

    private static string Quote(string word) => word.All(letter => char.IsLetterOrDigit(letter) || "-_./:=,+".Contains(letter))
        ? word
        : $"\"{word.Replace("\"", "\\\"", StringComparison.Ordinal)}\"";
}
