using System.Collections.Immutable;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [log]: the time column, and the columns that models read as inputs.</summary>
internal sealed class LogSection
{
    public LogSection(Setting? table, StateSection state, Scope constants, Setting document)
    {
        var section = table?.Section("inputs", "time", "decimal");
        DecimalMark = section?["decimal"]?.Choice(["point", "comma"]) is { } mark ? (mark == "point" ? '.' : ',') : null;
        var time = section?["time"];
        TimeColumn = time is null ? "time" : Names.Caption(time, Limits.NameLength).Trim();
        if (TimeColumn.Length == 0)
            throw time!.Error("Give the name of the log's time column.");

        foreach (var name in state.Names)
            Columns.Claim($"true_{name}", $"the truth of {name}", document);
        Columns.Claim(TimeColumn, "the time column", time ?? document);

        Inputs = [.. (section?["inputs"]?.Items(0, Limits.Inputs, "inputs") ?? []).Select(ReadInput)];

        string ReadInput(Setting item)
        {
            var name = Names.Identifier(item.Text(), item);
            if (constants.Defines(name) || state.Names.Contains(name))
                throw item.Error($"{Setting.Quote(name)} is a {(constants.Defines(name) ? "constant" : "state")} too. Rename one of them.");
            Columns.Claim(name, $"the input {name}", item);
            return name;
        }
    }

    public string TimeColumn { get; }

    public char? DecimalMark { get; }

    public ImmutableArray<string> Inputs { get; }

    /// <summary>The columns of a log that have a meaning so far.</summary>
    public NameRegister Columns { get; } = new("sensor");
}
