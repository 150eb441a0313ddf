using System.CommandLine;
using System.Globalization;
using System.Numerics;

namespace Qkf.Commands.Shell;

/// <summary>Options that take a whole number, all refused in the same words.</summary>
internal static class NumberOption
{
    public const ulong DefaultSeed = 1;

    public static Option<ulong> Seed() =>
        Create("--seed", "S", "The seed of all random numbers", ulong.MinValue, ulong.MaxValue, DefaultSeed);

    /// <summary>
    /// Takes <c>100000</c>, <c>100_000</c> and <c>1e5</c> alike. With no default, ask the parse result whether it was given.
    /// </summary>
    public static Option<T> Create<T>(string name, string helpName, string description, T least, T most, T? byDefault = null)
        where T : struct, IBinaryInteger<T>
    {
        var option = new Option<T>(name) { Description = description, HelpName = helpName };
        if (byDefault is { } value)
            option.DefaultValueFactory = _ => value;
        option.CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            const NumberStyles Styles = NumberStyles.Integer | NumberStyles.AllowExponent;
            var digits = text.Replace("_", "", StringComparison.Ordinal);
            if (!T.TryParse(digits, Styles, CultureInfo.InvariantCulture, out var number) || number < least || number > most)
                result.AddError(FormattableString.Invariant($"{name} takes a whole number from {least} to {most}, not '{text}'."));
            return number;
        };
        return option;
    }
}
