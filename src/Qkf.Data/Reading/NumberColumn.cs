namespace Qkf.Data.Reading;

/// <summary>A column of numbers and their conversion. One that the table lacks has an index of -1, and reads as NaN.</summary>
internal readonly record struct NumberColumn(int Index, ColumnSource? Source)
{
    public bool Exists => Index >= 0;

    public double Read(InputTable table) => Index < 0 ? double.NaN : Convert(table.Number(Index), table);

    public double Convert(double value, InputTable table) =>
        Source is null ? value
        : (value * Source.Scale) + Source.Offset is var converted && !double.IsInfinity(converted) ? converted
        : throw table.CellError(Index, "is too large once it is converted.");

    /// <summary>Such as <c>'Course' * 0.0174533</c>.</summary>
    public string Describe(InputTable table) =>
        TablePlace.Quote(table.Header[Index])
        + (Source is { Scale: not 1 } ? FormattableString.Invariant($" * {Source.Scale:G6}") : "")
        + (Source is { Offset: not 0 }
            ? FormattableString.Invariant($" {(Source.Offset < 0 ? '-' : '+')} {Math.Abs(Source.Offset):G6}")
            : "");
}
