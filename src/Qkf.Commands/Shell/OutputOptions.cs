using System.CommandLine;
using Qkf.Data;
using Qkf.Data.Tables;

namespace Qkf.Commands.Shell;

/// <summary><c>--out</c> and <c>--force</c>. Making one adds them to a command.</summary>
internal sealed class OutputOptions
{
    private readonly Option<string> folder = new("--out")
    {
        Description = "The results folder [default: one under results/, named after the work]",
        HelpName = "DIR",
    };

    private readonly Option<bool> force = new("--force") { Description = "Replace the results of different work in that folder" };

    public OutputOptions(Command command)
    {
        command.Add(folder);
        command.Add(force);
    }

    public bool IsNamed(ParseResult arguments) => arguments.GetValue(folder) is not null;

    public bool Force(ParseResult arguments) => arguments.GetValue(force);

    /// <summary>
    /// The default folder is named after the work, so the same command finds it again and different work never meets there.
    /// </summary>
    public ResultFolder Open(ParseResult arguments, string name, string work, Terminal terminal, CancellationToken cancellation)
    {
        var path = arguments.GetValue(folder) ?? Path.Combine("results", $"{name}-{work[..Math.Min(8, work.Length)]}");
        if (string.IsNullOrWhiteSpace(path))
            throw new InputException("--out", null, "Give the name of a folder.");

        var waits = 0;
        return ResultFolder.Open(path, work, Force(arguments), () =>
        {
            if (waits++ == 0)
                terminal.Note($"Waiting for another qkf command to finish with {path}.");
            cancellation.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(100));
            cancellation.ThrowIfCancellationRequested();
        });
    }
}
