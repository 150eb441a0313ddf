using Qkf.Data.Reading;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads the keys that choose a file's rows and mend its clock, which [log], [log.truth] and [log.files] share.</summary>
internal sealed class RowKeys(Scope constants)
{
    public static readonly string[] Keys = ["rate", "time_wrap", "time_restart", "time_zone", "missing", "keep"];

    private const int MostMissing = 64;
    private const string Step = "dt";

    /// <summary>The columns that a table's <c>keep</c> reads, which its <c>columns</c> may give headers.</summary>
    public string[] ColumnsOf(Setting? keep) => keep is not { IsText: true }
        ? []
        : [.. ExpressionParser.NamesIn(keep.Text()).Except(["and", "or", "not"]).Where(name => !constants.Defines(name))];

    /// <summary>A table that has a <c>time</c> or a <c>rate</c> of its own inherits nothing about the clock of another.</summary>
    public FileFormat Read(Section? section, FileFormat file)
    {
        if (section is null)
            return file;
        var format = section.AtMostOne("time", "rate") is null
            ? file.Table
            : file.Table with { Rate = null, TimeWrap = null, TimeRestart = null, TimeZone = null, TrustsTimes = false };
        if (section["rate"] is { } rate)
        {
            section.RefuseUnless(false, ["time_unit", "time_format", "time_wrap", "time_restart", "time_zone"], "the times come from rate");
            format = format with { Time = new TableFormat().Time, TimePattern = null, Rate = Bounded(rate, 1e-9, 1e9) };
        }

        var turn = section.AtMostOne("time_wrap", "time_restart");
        if (turn is { Key: "time_wrap", IsFlag: true })
        {
            format = !turn.Flag()
                ? format with { TimeWrap = null, TimeRestart = null, TrustsTimes = true }
                : throw turn.Error("Give the count at which the clock starts again, such as 86400, or false if it never does.");
        }
        else if (turn is not null)
        {
            var (count, isWrap) = (Bounded(turn, 1e-9, 1e20), turn.Key == "time_wrap");
            format = format with { TimeWrap = isWrap ? count : null, TimeRestart = isWrap ? null : count, TrustsTimes = false };
        }

        return file with
        {
            Table = format with
            {
                TimeZone = section["time_zone"] is { } zone ? Names.Caption(zone, Limits.NameLength) : format.TimeZone,
                Missing = section["missing"] is { } missing ? ReadMissing(missing) : format.Missing,
                Keep = section["keep"] is { } keep ? ReadKeep(keep) : format.Keep,
            },
        };
    }

    private static double Bounded(Setting setting, double least, double most) =>
        setting.Positive() is var number && number >= least && number <= most
            ? number
            : throw setting.Error(FormattableString.Invariant($"Give a number from {least:0e0} to {most:0e0}."));

    /// <summary>Text that is no expression in the constants is a word that the cells hold, such as <c>"--"</c>.</summary>
    private MissingValues? ReadMissing(Setting list)
    {
        var (numbers, texts) = (new List<double>(), new List<string>());
        foreach (var item in list.IsList ? list.Items(0, MostMissing, "values") : [list])
        {
            try
            {
                numbers.Add(item.IsText ? constants.Evaluate(item.Expression()) : item.Number());
            }
            catch (FormatException)
            {
                texts.Add(Names.Caption(item, Limits.NameLength).Trim());
            }
        }

        return numbers.Count + texts.Count == 0 ? null : new([.. numbers], [.. texts]);
    }

    private RowTest ReadKeep(Setting keep)
    {
        var (text, all) = (keep.Text(), ColumnsOf(keep));
        if (all.Length > Limits.Inputs)
            throw keep.Error($"It reads {all.Length} columns, and the limit is {Limits.Inputs}.");

        // A model knows the two names of its clock already. Here the second can only be a column.
        string[] columns = [.. all.Except([RowTest.Time, Step])];
        string[] names = [.. columns, .. all.Except(columns)];
        var (time, step) = (names.IndexOf(RowTest.Time), names.IndexOf(Step));
        var model = new ModelCompiler(constants, [], columns).Compile([keep]);
        return new(text, [.. names], values =>
        {
            Span<double> verdict = stackalloc double[1];
            model.Evaluate([0], new(time < 0 ? 0 : values[time], step < 0 ? 0 : values[step], values), verdict);
            return verdict[0];
        });
    }
}
