namespace Qkf.Data.Text;

/// <summary>Finds what a misspelt name was meant to be.</summary>
internal static class Suggestion
{
    /// <summary>The known name that takes the fewest slips of the keyboard to reach, or null if none is near enough to be meant.</summary>
    public static string? Nearest(string name, IEnumerable<string> known)
    {
        var typed = name.ToUpperInvariant();
        var (nearest, fewest) = ((string?)null, int.MaxValue);
        foreach (var candidate in known)
        {
            var allowed = (Math.Max(typed.Length, candidate.Length) + 1) / 3;
            if (Math.Abs(typed.Length - candidate.Length) > allowed)
                continue;
            var slips = Slips(typed, candidate.ToUpperInvariant());
            if (slips <= allowed && slips < fewest)
                (nearest, fewest) = (candidate, slips);
        }

        return nearest;
    }

    /// <summary>Edit distance, in which swapping two neighbouring letters is one slip.</summary>
    private static int Slips(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1, cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }

        return cost[a.Length, b.Length];
    }
}
