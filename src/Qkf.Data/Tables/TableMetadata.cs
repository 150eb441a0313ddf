using System.Collections.Immutable;
using System.Globalization;

namespace Qkf.Data.Tables;

/// <summary>What a result table says about itself. Each key is stored with <c>qkf.</c> in front.</summary>
/// <param name="Kind">The work that made it, such as <c>campaign</c> or <c>log</c>.</param>
/// <param name="Scenario">The resolved scenario, as TOML.</param>
/// <param name="Seed">The seed of everything random in it.</param>
internal sealed record TableMetadata(string Kind, string Scenario, ulong Seed)
{
    /// <summary>The version of the result folder and its tables. Adding a column or a key does not change it.</summary>
    public const int Format = 1;

    private const string Prefix = "qkf.";

    public static string ThisProgram { get; } = typeof(TableMetadata).Assembly.GetName().Version!.ToString(3);

    /// <summary>The version of the program that wrote the table.</summary>
    public string Program { get; init; } = ThisProgram;

    /// <summary>Whatever else this kind of work records. Sorted, so that the same table is always the same bytes.</summary>
    public ImmutableSortedDictionary<string, string> Extra { get; init; } =
        ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);

    public TableMetadata With(string key, string value) => this with { Extra = Extra.SetItem(key, value) };

    public static TableMetadata FromPairs(IReadOnlyDictionary<string, string> stored, string path)
    {
        var pairs = stored.Where(pair => pair.Key.StartsWith(Prefix, StringComparison.Ordinal))
            .ToDictionary(pair => pair.Key[Prefix.Length..], pair => pair.Value ?? "");
        if (!int.TryParse(Take("format"), CultureInfo.InvariantCulture, out var format))
            throw NotOurs();
        if (format > Format)
        {
            throw new InputException(
                path, null, $"This table has format {format}, and this qkf reads only up to {Format}. Use a newer qkf.");
        }

        if (!ulong.TryParse(Take("seed"), CultureInfo.InvariantCulture, out var seed))
            throw NotOurs();
        return new(Take("kind"), Take("scenario"), seed)
        {
            Program = Take("version"),
            Extra = pairs.ToImmutableSortedDictionary(StringComparer.Ordinal),
        };

        string Take(string key) => pairs.Remove(key, out var value) ? value : throw NotOurs();

        InputException NotOurs() => new(path, null, "This table was not written by qkf, or has lost its metadata.");
    }

    public Dictionary<string, string> ToPairs() => Extra
        .SetItem("format", Format.ToString(CultureInfo.InvariantCulture))
        .SetItem("kind", Kind)
        .SetItem("scenario", Scenario)
        .SetItem("seed", Seed.ToString(CultureInfo.InvariantCulture))
        .SetItem("version", Program)
        .ToDictionary(pair => Prefix + pair.Key, pair => pair.Value);
}
