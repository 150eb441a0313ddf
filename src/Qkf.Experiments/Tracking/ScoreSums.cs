using System.Runtime.InteropServices;
using Qkf.Tracking.Metrics;

namespace Qkf.Experiments.Tracking;

/// <summary>One filter's figures, summed over any number of scans. Those that need truth are NaN without it.</summary>
internal readonly record struct ScoreSums(
    double Scans,
    double Tracks,
    double Targets,
    double Gospa,
    double Localisation,
    double Missed,
    double False,
    double MissedTargets,
    double FalseTracks,
    double Switches,
    double SquaredError)
{
    private const double Unknown = double.NaN;

    public double MeanGospa => Gospa / Scans;

    /// <summary>The error of position, over the targets that have a track.</summary>
    public double Rmse => Math.Sqrt(SquaredError / (Targets - MissedTargets));

    /// <summary>The columns of scores in the tables: means over the scans, but for the switches, which are counted.</summary>
    public double[] Scores =>
        [.. new[] { Targets, Gospa, Localisation, Missed, False, MissedTargets, FalseTracks }.Select(Mean), Switches];

    public static ScoreSums Scored(int tracks, int targets, GospaScore score, int switches) => new(
        1, tracks, targets, score.Distance, score.Localisation, score.Missed, score.False,
        score.MissedTargets, score.FalseTracks, switches, score.SquaredError);

    public static ScoreSums Unscored(int tracks) =>
        new(1, tracks, Unknown, Unknown, Unknown, Unknown, Unknown, Unknown, Unknown, Unknown, Unknown);

    public static ScoreSums operator +(ScoreSums sum, ScoreSums more)
    {
        var cells = MemoryMarshal.Cast<ScoreSums, double>(new Span<ScoreSums>(ref sum));
        var terms = MemoryMarshal.Cast<ScoreSums, double>(new Span<ScoreSums>(ref more));
        for (var i = 0; i < cells.Length; i++)
            cells[i] += terms[i];
        return sum;
    }

    public double Mean(double sum) => sum / Scans;
}
