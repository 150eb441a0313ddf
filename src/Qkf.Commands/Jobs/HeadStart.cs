using Qkf.Commands.Shell;
using Qkf.Data.Tables;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Storage;
using Qkf.Scenarios;

namespace Qkf.Commands.Jobs;

/// <summary>
/// A short command spends most of its time compiling code that it runs once. So the embedded silo starts on another core while the
/// input is still being read, and any wait for it is used to compile what will write and print the results.
/// </summary>
internal sealed class HeadStart : IDisposable
{
    private readonly Task<EmbeddedSilo> starting;
    private string? folder;

    public HeadStart(ScenarioCatalog catalog) =>
        starting = Task.Run(() => EmbeddedSilo.StartAsync(new FolderBlobStore(() => folder!), JobKinds.Of(catalog)));

    /// <summary>Gives the silo a folder for its state, and hands it over.</summary>
    public Task<EmbeddedSilo> TakeAsync(string stateFolder)
    {
        folder = stateFolder;
        if (!starting.IsCompleted && Environment.ProcessorCount > 1)
            Rehearse();
        return starting;
    }

    /// <summary>Stops a silo that was not needed after all, without keeping the user waiting for it.</summary>
    public void Dispose()
    {
        if (folder is null)
            _ = Task.Run(async () => await (await starting).DisposeAsync());
    }

    private static void Rehearse()
    {
        var table = new ParquetTableWriter(
            Stream.Null, [Column.Text("a"), Column.Integer("b"), Column.Number("c"), Column.Flag("d")], new("", "", 0));
        table.Add("");
        table.Add(0);
        table.Add(0.5);
        table.Add(true);
        table.EndRow();
        table.Complete();

        var text = new TextTable("a", "b");
        text.AddRow("", TextTable.Figure(0.5));
        text.Print(new Terminal(TextWriter.Null, TextWriter.Null));
    }
}
