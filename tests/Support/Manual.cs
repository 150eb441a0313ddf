using System.Globalization;
using System.Text.RegularExpressions;

namespace Qkf.Tests.Support;

/// <summary>Tests read a published figure from its page, so that neither the page nor the result can change alone.</summary>
internal static class Manual
{
    private const double Tolerance = 0.02;

    /// <summary>The numbers that a pattern captures, in the one place where it matches.</summary>
    public static double[] Figures(string page, string pattern) =>
    [
        .. Assert.Single(Regex.Matches(File.ReadAllText(Repository.File(page)), pattern)).Groups.Values.Skip(1)
            .Select(group => double.Parse(group.Value, NumberStyles.Number, CultureInfo.InvariantCulture)),
    ];

    public static void AssertAgree(double[] printed, double[] results) =>
        Assert.Equal(printed, results, (figure, result) => Math.Abs(result / figure - 1) <= Tolerance);
}
