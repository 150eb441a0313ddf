using System.Collections.Immutable;
using System.Globalization;
using Qkf.Data;

namespace Qkf.Experiments.Campaigns;

/// <summary>A scenario key, and the values that it takes in turn.</summary>
internal sealed record Sweep(string Key, ImmutableArray<string> Values)
{
    /// <summary>Reads <c>KEY=A,B,C</c>. A comma inside brackets or quotes belongs to its value.</summary>
    public static Sweep Parse(string text)
    {
        if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } key, { Length: > 0 } list])
            throw Refusal("Write KEY=A,B,C, such as simulation.dt=30,60,120.");
        ImmutableArray<string> values = [.. Split(list).Select(value => value.Trim())];
        if (values.Contains(""))
            throw Refusal("A value is missing between two commas, or after the last.");
        if (values.Length > Campaign.MaxVariants)
            throw Refusal($"A sweep has at most {Campaign.MaxVariants} values.");
        return values.GroupBy(Identity).FirstOrDefault(same => same.Count() > 1) is { } twice
            ? throw Refusal($"The value {twice.First()} is listed twice.")
            : new(key, values);
    }

    public static double? AsNumber(string? value) =>
        double.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number) ? number : null;

    /// <summary>What tells values apart: 0.001 and 1e-3 are one.</summary>
    public static object Identity(string value) => (object?)AsNumber(value) ?? value;

    private static IEnumerable<string> Split(string list)
    {
        var (start, depth, quote) = (0, 0, '\0');
        for (var i = 0; i < list.Length; i++)
        {
            switch (list[i])
            {
                case var letter when quote != '\0':
                    quote = letter == quote ? '\0' : quote;
                    break;
                case '"' or '\'':
                    quote = list[i];
                    break;
                case '[' or '{' or '(':
                    depth++;
                    break;
                case ']' or '}' or ')':
                    depth--;
                    break;
                case ',' when depth == 0:
                    yield return list[start..i];
                    start = i + 1;
                    break;
            }
        }

        yield return list[start..];
    }

    private static InputException Refusal(string message) => new("--sweep", null, message);
}
