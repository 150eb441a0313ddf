using System.Globalization;

namespace Qkf.Data.Reading;

/// <summary>What the user has said stands for no value, as the cells have it before any conversion.</summary>
internal sealed record MissingValues(double[] Numbers, string[] Texts)
{
    /// <summary>As a line of TOML.</summary>
    public string Key => $"missing = [{string.Join(
        ", ", Numbers.Select(number => number.ToString(CultureInfo.InvariantCulture)).Concat(Texts.Select(TablePlace.Literal)))}]";

    public static MissingValues With(MissingValues? stated, IEnumerable<double> more) =>
        new([.. (stated?.Numbers ?? []).Union(more)], stated?.Texts ?? []);

    /// <summary>A file may hold its numbers in single precision.</summary>
    public bool Holds(double value)
    {
        foreach (var number in Numbers)
        {
            if (value == number || value == (float)number)
                return true;
        }

        return false;
    }

    public bool Holds(ReadOnlySpan<char> cell)
    {
        foreach (var text in Texts)
        {
            if (cell.Equals(text, StringComparison.OrdinalIgnoreCase))
                return true;
        }

        return false;
    }
}
