using System.Collections.Immutable;
using Qkf.Data.Reading;
using Qkf.Data.Times;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads the keys that say how a file is laid out, which [log], [log.truth] and [log.files] share.</summary>
/// <param name="quantities">The numbers that such a file may hold.</param>
/// <param name="labels">The other columns that it may hold.</param>
/// <param name="lookedUp">The names that a lookup may give values to.</param>
internal sealed class FileFormatReader(IReadOnlyList<Quantity> quantities, IReadOnlyList<string> labels, ImmutableArray<string> lookedUp)
{
    public static readonly string[] Keys = ["time", "time_unit", "time_format", "time_offset", "lookup", .. TableKeys];

    private const int LongestHeader = 200;
    private const int MostColumns = 4096;
    private const int MostTimeParts = 4;
    private const int MostLookups = 16;

    private static string[] TableKeys => ["columns", "header", "where", "sheet", "decimal"];

    /// <summary>A table that names its own time column inherits neither the unit nor the pattern of another.</summary>
    public static TableFormat ReadTime(Section? section, TableFormat format)
    {
        if (section?["time"] is { } time)
        {
            var columns = time.IsList ? time.Items(1, MostTimeParts, "columns") : [time];
            format = format with
            {
                Time = [.. columns.Select(column => new TimePart(Header(column)))],
                JoinsDate = !time.IsList,
                TimePattern = null,
            };
        }

        if (section?["time_unit"] is { } units)
            format = format with { Time = [.. format.Time.Zip(units.Each(format.Time.Length, "column in time"), WithUnit)] };
        if (section?["time_format"] is { } pattern)
        {
            var text = Names.Caption(pattern, Limits.NameLength);
            format = DateText.FaultOf(text) is { } fault
                ? throw pattern.Error($"{fault}. Write it like \"dd/MM/yyyy HH:mm:ss\".")
                : format with { TimePattern = text };
        }

        return section?["time_offset"] is not { } offset ? format
            : Math.Abs(offset.Number()) <= 1e12 ? format with { TimeOffset = offset.Number() }
            : throw offset.Error("The offset is in seconds, and may be at most 1e12.");

        static TimePart WithUnit(TimePart part, Setting unit) => part with
        {
            Unit = TimeUnit.Named(unit.Text())
                ?? TimeUnit.All.ToDictionary(known => known.Name)[unit.Choice([.. TimeUnit.All.Select(known => known.Name)])],
        };
    }

    /// <param name="section">Its keys, each of which replaces what is inherited, except that columns and lookups are added.</param>
    /// <param name="path">Its name, for messages.</param>
    /// <param name="inherited">What holds where it is silent.</param>
    public FileFormat Read(Section? section, string path, FileFormat inherited)
    {
        Lookup[] own = [.. (section?["lookup"]?.Entries(0, MostLookups, "lookups") ?? []).Select(entry => ReadLookup(entry, path))];
        ImmutableArray<Lookup> lookups =
            [.. own, .. inherited.Lookups.ExceptBy(own.Select(lookup => lookup.Column), lookup => lookup.Column)];
        var keys = lookups.Select(lookup => lookup.Column).Concat(section?["where"]?.Entries().Select(entry => entry.Key) ?? []);
        return new(ReadTable(section, ReadTime(section, inherited.Table) with { Section = path }, [.. labels, .. keys]), lookups);
    }

    /// <summary>The name of a column in a file, which may be anything on one line.</summary>
    public static string Header(Setting setting) =>
        Names.Caption(setting, LongestHeader).Trim() is { Length: > 0 } header ? header : throw setting.Error("Give the name of a column.");

    private static RowCondition ReadCondition(Setting entry) =>
        new(entry.Key, [.. (entry.IsList ? entry.Items(1, 1000, "values") : [entry]).Select(value => value.Literal())]);

    private TableFormat ReadTable(Section? section, TableFormat format, string[] otherNames) => section is null ? format : format with
    {
        Columns = format.Columns.SetItems(
            (section["columns"]?.Entries() ?? []).Select(entry => KeyValuePair.Create(entry.Key, ReadColumn(entry, otherNames)))),
        Header = section["header"] is { } header
            ? [.. header.Items(1, MostColumns, "columns").Select(name => Names.Caption(name, LongestHeader).Trim())]
            : format.Header,
        Where = section["where"] is { } where ? [.. where.Entries(0, 64, "conditions").Select(ReadCondition)] : format.Where,
        Sheet = section["sheet"]?.Literal() ?? format.Sheet,
        DecimalMark = section["decimal"]?.Choice("point", "comma") is { } mark ? (mark == "point" ? '.' : ',') : format.DecimalMark,
    };

    private ColumnSource ReadColumn(Setting entry, string[] otherNames)
    {
        var quantity = quantities.FirstOrDefault(each => each.Name == entry.Key);
        if (quantity is null && !otherNames.Contains(entry.Key))
        {
            string[] known = [.. quantities.Select(each => each.Name).Concat(otherNames).Distinct()];
            throw entry.Error(
                entry.Key == "time" ? "The time has keys of its own: time and time_unit."
                : entry.IsText && known.Contains(entry.Text())
                    ? $"The scenario's name comes first: {entry.Text()} = {Setting.Quote(entry.Key)}."
                : $"The scenario reads nothing named {Setting.Quote(entry.Key)} from this file.{Setting.Hint(entry.Key, known)}");
        }

        if (quantity is null || !entry.IsTable)
            return new(Names.Caption(entry, LongestHeader).Trim());

        var section = entry.Section("column", "unit", "scale", "offset");
        var scale = (section["unit"] is { } unit ? Factor(unit, quantity) : 1) * (section["scale"]?.Number() ?? 1);
        return scale != 0 && double.IsFinite(scale)
            ? new(section["column"] is { } column ? Header(column) : entry.Key, scale, section["offset"]?.Number() ?? 0)
            : throw section.Require("scale").Error("The scale must be finite and not zero.");
    }

    /// <summary>
    /// Into the unit that [units] gives the quantity, if that is one of the same kind; otherwise into metres, seconds and radians.
    /// </summary>
    private static double Factor(Setting unit, Quantity quantity)
    {
        var from = PhysicalUnit.Parse(Names.Caption(unit, Limits.NameLength))
            ?? throw unit.Error($"{Setting.Quote(unit.Text())} is not a known unit. Give a scale, or one of {PhysicalUnit.Examples}.");

        return quantity.Unit is not null && PhysicalUnit.Parse(quantity.Unit) is { } to && to.Dimension == from.Dimension
            ? from.Factor / to.Factor
            : from.Factor;
    }

    private Lookup ReadLookup(Setting table, string path)
    {
        var name = $"{path}.lookup.{TomlText.Key(table.Key)}";
        if (table.Child("file") is { IsText: true } file)
        {
            var section = table.Section(["file", "key", .. TableKeys]);
            var layout = ReadTable(
                section, new() { Section = name, Time = [] }, [.. section["where"]?.Entries().Select(entry => entry.Key) ?? []]);
            var key = section["key"] is { } column ? Header(column) : null;
            return new(table.Key, name, [], new(Names.Caption(file, 4096), file.Folder, key, layout));
        }

        var seen = new HashSet<string>();
        return new(table.Key, name, [.. table.Entries(1, Limits.Keys, "keys").Select(ReadEntry)], null);

        (string, ImmutableDictionary<string, double>) ReadEntry(Setting entry) => seen.Add(Label.Normalize(entry.Key).ToString())
            ? (entry.Key, entry.Entries().ToImmutableDictionary(NameOf, value => value.Number()))
            : throw entry.Error("This key is the same number as an earlier one. Remove one of them.");

        string NameOf(Setting value) => lookedUp.Contains(value.Key)
            ? value.Key
            : throw value.Error(path == "log.truth"
                ? $"There is no state named {Setting.Quote(value.Key)}.{Setting.Hint(value.Key, lookedUp)}"
                : $"{Setting.Quote(value.Key)} is not in log.inputs. Add it there.{Setting.Hint(value.Key, lookedUp)}");
    }
}
