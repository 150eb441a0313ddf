using System.CommandLine;
using Qkf.Data;
using Qkf.Data.Tables;

namespace Qkf.Commands.Shell;

/// <summary><c>--out</c> and <c>--force</c>. Making one adds them to a command.</summary>
internal sealed class OutputOptions
{
    private const string DefaultParent = "results";

    private readonly Option<string> folder;
    private readonly Option<bool> force = new("--force") { Description = "Replace the results of different work in that folder" };

    public OutputOptions(Command command, string description = "The results folder [default: one under results/, named after the work]")
    {
        folder = DestinationOption.Create("--out", "DIR", description);
        command.Add(folder);
        command.Add(force);
    }

    public string? Named(ParseResult arguments) => arguments.GetValue(folder);

    public bool IsNamed(ParseResult arguments) => Named(arguments) is not null;

    public bool Force(ParseResult arguments) => arguments.GetValue(force);

    /// <summary>
    /// The default folder is named after the work, so the same command finds it again and different work never meets there.
    /// </summary>
    public ResultFolder Open(
        ParseResult arguments, string name, string work, Func<TableMetadata> describe, Terminal terminal, CancellationToken cancellation)
    {
        var path = Named(arguments) ?? Path.Combine(DefaultParent, $"{name}-{work[..Math.Min(8, work.Length)]}");
        if (string.IsNullOrWhiteSpace(path))
            throw new InputException("--out", null, "Give the name of a folder.");

        var comparison = new WorkComparison(work, describe, ProgramCommand.CatalogOf(arguments), terminal);
        if (!IsNamed(arguments) && !Directory.Exists(path) && Directory.Exists(DefaultParent))
            comparison.NoteOlderAttempts(Directory.GetDirectories(DefaultParent, $"{name}-*"));
        var results = ResultFolder.Open(path, work, Force(arguments), Waiter(path, terminal, cancellation), comparison.Explain);
        if (Force(arguments))
            results.RequireWritable();
        return results;
    }

    /// <summary>Sleeps a little while another command has a folder, and says so the first time.</summary>
    public static Action Waiter(string path, Terminal terminal, CancellationToken cancellation)
    {
        var waits = 0;
        return () =>
        {
            if (waits++ == 0)
                terminal.Note($"Waiting for another qkf command to finish with {path}.");
            cancellation.WaitHandle.WaitOne(TimeSpan.FromMilliseconds(100));
            cancellation.ThrowIfCancellationRequested();
        };
    }
}
