namespace Qkf.Data.Reading;

/// <summary>
/// A logger that is switched off leaves its last line unfinished, and <c>12.80</c> cut to <c>1</c> is still a number. In a file with no
/// final line end, this compares the last cell's shape with that of the cells above it.
/// </summary>
internal sealed class CutDetector
{
    private const int Remembered = 32;

    // The characters after the decimal mark in the latest cells, with -1 for an empty cell.
    private readonly int[] decimals = new int[Remembered];
    private long count;

    /// <summary>Whether the cell that was added last is shorter than those before it can explain.</summary>
    public bool LooksCut
    {
        get
        {
            if (count < 2)
                return false;
            var latest = (int)((count - 1) % Remembered);
            int[] before = [.. decimals.Take((int)Math.Min(count, Remembered)).Where((_, index) => index != latest)];
            var (fewest, last) = (before.Min(), decimals[latest]);

            // Shortest round-trip formatting varies by a few digits, and one or two rows with one decimal are too little to go on.
            return last < fewest
                && (last < 0 ? before.Length >= 3 || fewest >= 2
                    : fewest == before.Max() ? fewest >= 2 || before.Length >= 3
                    : fewest - last >= 4 || (last == 0 && before.Length >= 8));
        }
    }

    public void Add(ReadOnlySpan<char> cell) =>
        decimals[count++ % Remembered] = cell.IsEmpty ? -1
            : cell.LastIndexOfAny('.', ',') is >= 0 and var mark ? cell.Length - mark - 1
            : 0;
}
