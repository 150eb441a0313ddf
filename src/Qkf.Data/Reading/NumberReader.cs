using System.Collections.Frozen;
using System.Text.RegularExpressions;
using csFastFloat;

namespace Qkf.Data.Reading;

internal enum NumberReading
{
    /// <summary>A number, or NaN for no value.</summary>
    Value,

    /// <summary>A number such as <c>1,234</c>, read as a fraction until another cell settles what its mark is.</summary>
    Ambiguous,

    /// <summary>A number whose decimal mark is not that of the numbers before it.</summary>
    OtherMark,

    Text,
}

/// <summary>Reads the numbers of one file, whose decimal mark it learns as it goes. The machine's locale plays no part.</summary>
/// <param name="usualMark">The mark that goes with the file's separator, which is believed without proof.</param>
/// <param name="declaredMark">The mark that the user has stated.</param>
internal sealed partial class NumberReader(char usualMark, char? declaredMark)
{
    private static readonly FrozenSet<string>.AlternateLookup<ReadOnlySpan<char>> Absences = FrozenSet
        .Create(
            StringComparer.OrdinalIgnoreCase,
            "nan", "-nan", "+nan", "-nan(ind)", "na", "n/a", "#n/a", "<na>", "nat", "null", "none", "\\n", "-")
        .GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly bool isDeclared = declaredMark is not null;
    private bool isSettled = declaredMark is not null;

    public char? Mark { get; private set; } = declaredMark;

    /// <summary>Whether every number with a mark so far could as well have had a thousands separator.</summary>
    public bool IsAmbiguous => Mark is not null && !isSettled;

    private static ReadOnlySpan<double> PowersOfTen => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    public static bool IsAbsent(ReadOnlySpan<char> cell) => cell.IsEmpty || Absences.Contains(cell);

    public NumberReading Read(ReadOnlySpan<char> cell, out double value)
    {
        var mark = Mark ?? '.';
        value = double.NaN;
        if (cell.IsEmpty)
            return NumberReading.Value;
        if ((isSettled || !cell.ContainsAny('.', ',')) && (TryShort(cell, mark, out value) || TryPlain(cell, mark, out value)))
            return NumberReading.Value;
        value = double.NaN;
        return IsAbsent(cell)
            ? NumberReading.Value
            : ReadUnusual(FortranExponent().Replace(cell.ToString().Replace('\u2212', '-'), "E"), out value);
    }

    /// <summary>
    /// Most cells are short decimals. Up to 15 digits and their power of ten are exact doubles, so the quotient is rightly rounded.
    /// </summary>
    private static bool TryShort(ReadOnlySpan<char> cell, char mark, out double value)
    {
        var digits = cell[(cell[0] == '-' ? 1 : 0)..];
        if (digits.IsEmpty || digits.Length >= PowersOfTen.Length)
        {
            value = double.NaN;
            return false;
        }

        var (whole, end) = (0L, 0);
        for (; end < digits.Length && char.IsAsciiDigit(digits[end]); end++)
            whole = (10 * whole) + (digits[end] - '0');
        var decimals = 0;
        if (end > 0 && end < digits.Length && digits[end] == mark)
        {
            for (decimals = digits.Length - ++end; end < digits.Length && char.IsAsciiDigit(digits[end]); end++)
                whole = (10 * whole) + (digits[end] - '0');
        }

        // Signs come at random in noise, and a branch on one would often be mispredicted.
        value = double.CopySign(whole / PowersOfTen[decimals], digits.Length - cell.Length);
        return end == digits.Length;
    }

    // The parser stops at the first character that it does not know, and has its own ideas of words such as "nan".
    private static bool TryPlain(ReadOnlySpan<char> cell, char mark, out double value)
    {
        value = double.NaN;
        return !cell.IsEmpty
            && (char.IsAsciiDigit(cell[^1]) || cell[^1] == mark)
            && FastDoubleParser.TryParseDouble(cell, out var length, out value, decimal_separator: mark)
            && length == cell.Length;
    }

    // As in 1.5D+02. Without a mark or a sign, 1D2 is more likely a name.
    [GeneratedRegex(@"(?<=[0-9.,])[Dd](?=[+-][0-9]+\z)|(?<=[.,][0-9]*)[Dd](?=[0-9]+\z)")]
    private static partial Regex FortranExponent();

    [GeneratedRegex(
        @"^[+-]?[1-9][0-9]{0,2}(?<group>[.,' \u00A0\u202F\u2019])[0-9]{3}(\k<group>[0-9]{3})*((?!\k<group>)(?<mark>[.,])[0-9]+)?\z")]
    private static partial Regex Grouped();

    private NumberReading ReadUnusual(string cell, out double value)
    {
        var grouped = Grouped().Match(cell);
        var mark = cell.Contains(',', StringComparison.Ordinal) ? ',' : '.';
        if (TryPlain(cell, mark, out value) && !(grouped.Success && isDeclared && Mark != mark))
        {
            return cell.Contains(mark, StringComparison.Ordinal)
                ? Learn(mark, isProof: !grouped.Success || mark == usualMark)
                : NumberReading.Value;
        }

        if (!grouped.Success)
            return NumberReading.Text;

        var separator = grouped.Groups["group"].Value;
        TryPlain(cell.Replace(separator, "", StringComparison.Ordinal).Replace(',', '.'), '.', out value);
        return grouped.Groups["mark"] is { Success: true } stated ? Learn(stated.Value[0], isProof: true)
            : separator is "." or "," ? Learn(separator == "." ? ',' : '.', isProof: true)
            : NumberReading.Value;
    }

    private NumberReading Learn(char mark, bool isProof)
    {
        if ((Mark ??= mark) != mark)
            return NumberReading.OtherMark;
        isSettled |= isProof;
        return isSettled ? NumberReading.Value : NumberReading.Ambiguous;
    }
}
