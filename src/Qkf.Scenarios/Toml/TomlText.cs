using System.Globalization;
using System.Text;
using Tomlyn.Syntax;

namespace Qkf.Scenarios.Toml;

/// <summary>Writes nodes as TOML in one fixed layout, so that files which differ only in spacing or comments give the same text.</summary>
internal static class TomlText
{
    // [sensors.camera] gets a header; what lies deeper is written inline.
    private const int DeepestHeader = 2;

    public static string Write(TableNode document)
    {
        var text = new StringBuilder();
        WriteTable(text, document, []);
        return text.ToString().TrimStart('\n');
    }

    public static string Key(string key) => key.Length > 0 && key.All(char.IsAscii) && BareKeySyntax.IsBareKey(key) ? key : Quote(key);

    public static string Value(Node node) => node switch
    {
        ScalarNode { Value: string text } => Quote(text),
        ScalarNode { Value: bool flag } => flag ? "true" : "false",
        ScalarNode { Value: double.NaN } => "nan",
        ScalarNode { Value: double number } when double.IsInfinity(number) => number > 0 ? "inf" : "-inf",
        ScalarNode { Value: double number } when Math.Abs(number) >= 1e15 => number.ToString("e16", CultureInfo.InvariantCulture),
        ScalarNode scalar => Convert.ToString(scalar.Value, CultureInfo.InvariantCulture)!.ToLowerInvariant(),
        CodeNode code => Quote(code.Text),
        ListNode list => $"[{string.Join(", ", list.Items.Select(Value))}]",
        _ => $"{{ {string.Join(", ", ((TableNode)node).Entries.Select(Assignment))} }}",
    };

    private static void WriteTable(StringBuilder text, TableNode table, string[] path)
    {
        // Only trailing tables can take headers without changing the order of keys, which matters below the top level.
        var entries = path.Length == 0 ? [.. table.Entries.OrderBy(entry => entry.Value is TableNode)] : table.Entries.ToList();
        var inline = path.Length == 0 || (path.Length < DeepestHeader && entries.TrueForAll(entry => entry.Value is TableNode))
            ? entries.Count(entry => entry.Value is not TableNode)
            : entries.Count;
        if (path.Length > 0 && inline == entries.Count)
            text.Append("\n[").AppendJoin('.', path.Select(Key)).Append("]\n");
        foreach (var entry in entries[..inline])
            text.Append(Assignment(entry)).Append('\n');
        foreach (var (key, child) in entries[inline..])
            WriteTable(text, (TableNode)child, [.. path, key]);
    }

    private static string Assignment(KeyValuePair<string, Node> entry) => $"{Key(entry.Key)} = {Value(entry.Value)}";

    private static string Quote(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    private static string Escape(char character) =>
        character is '"' or '\\' ? $"\\{character}" : char.IsControl(character) ? $"\\u{(int)character:X4}" : $"{character}";
}
