using System.Text.RegularExpressions;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Toml;

/// <summary>Cures for what people write where TOML wants something else. The parser itself names only the token that it met.</summary>
internal static partial class TomlSlips
{
    /// <summary>A sentence about a line that the parser refused, with a space in front; or nothing.</summary>
    public static string Cure(string line)
    {
        var code = QuotedOrComment().Replace(line, "\"\"");
        return code switch
        {
            _ when code.AsSpan().ContainsAny("“”‘’„") => " Replace the curly quotes with straight ones.",
            _ when code.AsSpan().ContainsAny("−–—") => " Replace the dash with a plain minus sign.",
            _ when code.AsSpan().ContainsAny("\u00A0\u202F\u200B\uFEFF") => " The line holds a no-break or invisible space. Type it again.",
            _ when code.Replace("\"\"", "", StringComparison.Ordinal).AsSpan().ContainsAny("\"'") => " A quotation mark is not closed.",
            _ when BarePoint().IsMatch(code) => " A decimal point needs a digit on each side, as in 0.5 or 2.0.",
            _ when DecimalComma().IsMatch(code) => " Use a decimal point, not a comma.",
            _ when ForeignKey().IsMatch(code) => " Put a key in quotes if it has letters outside A to Z.",
            _ when BareValue().IsMatch(code) => " Put names and expressions in quotes; true and false are in lower case.",
            _ => "",
        };
    }

    /// <summary>The line on which brackets pass the limit of nesting. The parser gives up there without saying where it was.</summary>
    public static int DeepestLine(string text)
    {
        var (line, depth) = (1, 0);
        foreach (var character in QuotedOrComment().Replace(text, ""))
        {
            line += character == '\n' ? 1 : 0;
            depth += character is '[' or '{' ? 1 : character is ']' or '}' ? -1 : 0;
            if (depth > Limits.TomlDepth)
                break;
        }

        return line;
    }

    [GeneratedRegex("""
        "[^"\n]*"|'[^'\n]*'|#.*
        """)]
    private static partial Regex QuotedOrComment();

    [GeneratedRegex(@"[=\[,\s+-](\.\d|\d+\.(\D|$))")]
    private static partial Regex BarePoint();

    [GeneratedRegex(@"=\s*-?\d+,\d")]
    private static partial Regex DecimalComma();

    [GeneratedRegex(@"[\p{L}-[A-Za-z]][\w.]*\s*[=\]]")]
    private static partial Regex ForeignKey();

    [GeneratedRegex(@"=[\s\[-]*(?!true\b|false\b)[\p{L}(]|[*/^]")]
    private static partial Regex BareValue();
}
