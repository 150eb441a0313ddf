using System.Globalization;
using Spectre.Console;

namespace Qkf.Commands.Shell;

/// <summary>A table for people to read. The first column is a label and the others are set to the right.</summary>
internal sealed class TextTable
{
    private readonly Table table = new Table().Border(TableBorder.Simple);

    public TextTable(params IEnumerable<string> headings)
    {
        foreach (var (index, heading) in headings.Index())
            table.AddColumn(new TableColumn(new Text(heading)) { Alignment = index == 0 ? Justify.Left : Justify.Right, NoWrap = true });
    }

    /// <summary>A figure to so many significant digits, trailing zeros kept so that a column lines up. A dash stands for NaN.</summary>
    public static string Figure(double value, int digits = 4)
    {
        if (!double.IsFinite(value) || value == 0)
            return double.IsNaN(value) ? "-" : value == 0 ? "0" : value > 0 ? "inf" : "-inf";
        var exponent = (int)Math.Floor(Math.Log10(Math.Abs(value)));
        var format = exponent is < -4 or > 6 ? $"0.{new string('0', digits - 1)}e0" : $"F{Math.Max(0, digits - 1 - exponent)}";
        return value.ToString(format, CultureInfo.InvariantCulture);
    }

    public void AddRow(params IEnumerable<string> cells) => table.AddRow(cells.Select(cell => new Text(cell)));

    public void Print(Terminal terminal)
    {
        using var drawn = new StringWriter(CultureInfo.InvariantCulture);
        var console = AnsiConsole.Create(
            new() { Out = new AnsiConsoleOutput(drawn), Ansi = AnsiSupport.No, Enrichment = new() { UseDefaultEnrichers = false } });

        // A narrow window may wrap a row, but must never cut a figure short.
        console.Profile.Width = short.MaxValue;
        console.Write(table);
        terminal.EndProgress();
        foreach (var line in drawn.ToString().Split('\n').Where(line => !string.IsNullOrWhiteSpace(line)))
            terminal.Out.WriteLine(line[1..].TrimEnd());
    }
}
