using System.CommandLine;
using Qkf.Data;

namespace Qkf.Commands.Shell;

/// <summary>What a command prints on standard output.</summary>
internal enum OutputFormat
{
    Text,
    Json,
    Csv,
}

/// <summary><c>--json</c> and <c>--csv</c>. Making one adds them to a command.</summary>
internal sealed class FormatOptions
{
    private readonly Option<bool> json = new("--json") { Description = "Print the summary as JSON" };
    private readonly Option<bool> csv = new("--csv") { Description = "Print every step as CSV, at full precision" };

    public FormatOptions(Command command, bool withCsv)
    {
        command.Add(json);
        if (withCsv)
            command.Add(csv);
    }

    public OutputFormat Read(ParseResult arguments) => (arguments.GetValue(json), arguments.GetValue(csv)) switch
    {
        (true, true) => throw new InputException("--json and --csv both print to standard output. Choose one."),
        (true, _) => OutputFormat.Json,
        (_, true) => OutputFormat.Csv,
        _ => OutputFormat.Text,
    };
}
