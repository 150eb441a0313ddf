namespace Qkf.Data.Reading;

/// <summary>Cells that identify something, such as a satellite, an anchor or a kind of record.</summary>
internal static class Label
{
    /// <summary>
    /// The same for <c>3</c>, <c>03</c> and <c>3.0</c>, and for <c>true</c> and <c>TRUE</c>, since saving a file again turns one into
    /// another. It allocates nothing.
    /// </summary>
    public static ReadOnlySpan<char> Normalize(ReadOnlySpan<char> cell)
    {
        if (cell is not [>= '0' and <= '9', ..])
        {
            return cell.Equals("true", StringComparison.OrdinalIgnoreCase) ? "1"
                : cell.Equals("false", StringComparison.OrdinalIgnoreCase) ? "0"
                : cell;
        }

        if (cell.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end)
        {
            if (cell[end] is not ('.' or ',') || cell[(end + 1)..].ContainsAnyExcept('0'))
                return cell;
            cell = cell[..end];
        }

        return cell.TrimStart('0') is { IsEmpty: false } digits ? digits : "0";
    }
}
