namespace Qkf.Experiments.Logs;

/// <summary>
/// The RMS of one component's residuals once the filter has settled. After a wide prior the first residuals measure that prior,
/// and would outweigh all the others.
/// </summary>
internal sealed class ResidualScore
{
    /// <summary>So many of the first residuals are kept. The later half of them shows what a settled filter looks like.</summary>
    private const int OpeningLength = 2000;

    // How many times the settled value a predicted variance, or a squared residual, must be to count as unsettled.
    private const double WideVariance = 4;
    private const double WideSquare = 25;

    /// <summary>After this many ordinary residuals in a row, a wide one comes from a gap or an outlier, and not from the prior.</summary>
    private const int SettledAfter = 20;

    private readonly List<(double Square, double Variance)> opening = [];
    private double laterSquares;
    private long laterCount;

    /// <summary>Whether <see cref="Add"/> still reads its variance.</summary>
    public bool NeedsVariance => opening.Count < OpeningLength;

    public double Rms
    {
        get
        {
            var settling = SettlingCount();
            return Math.Sqrt((opening.Skip(settling).Sum(each => each.Square) + laterSquares) / (opening.Count - settling + laterCount));
        }
    }

    /// <param name="residual">The measurement less its prediction.</param>
    /// <param name="variance">The variance that the filter expected of it.</param>
    public void Add(double residual, double variance)
    {
        if (NeedsVariance)
            opening.Add((residual * residual, variance));
        else
            (laterSquares, laterCount) = (laterSquares + (residual * residual), laterCount + 1);
    }

    /// <summary>How many of the first residuals are left out.</summary>
    public int SettlingCount()
    {
        if (opening.Count < 2)
            return 0;
        var half = (opening.Count + 1) / 2;
        var later = opening[half..];
        var variance = later.Select(each => each.Variance).Order().ElementAt((later.Count - 1) * 9 / 10);
        var square = later.Average(each => each.Square);
        var count = 0;
        for (var i = 0; i < half && i - count < SettledAfter; i++)
        {
            // A linearised filter claims to have settled before it has, so large residuals that follow a wide prior count too.
            if (opening[i].Variance > WideVariance * variance || (count > 0 && opening[i].Square > WideSquare * Math.Max(square, variance)))
                count = i + 1;
        }

        return count;
    }
}
