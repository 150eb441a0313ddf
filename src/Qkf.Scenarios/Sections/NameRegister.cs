using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Names that must differ, such as the columns of one table. Letter case is ignored, as SQL and the log reader ignore it.
/// </summary>
internal sealed class NameRegister(params string[] reserved)
{
    private readonly Dictionary<string, string> owners = reserved.ToDictionary(
        name => name, name => $"Qkf's own {name} column", StringComparer.OrdinalIgnoreCase);

    /// <summary>Gives <paramref name="name"/> to <paramref name="owner"/>, or refuses the setting that asks for it.</summary>
    public void Claim(string name, string owner, Setting at)
    {
        if (owners.TryAdd(name, owner))
            return;
        throw at.Error(owners[name] == owner
            ? $"{Setting.Quote(name)} is listed twice."
            : $"The name {Setting.Quote(name)} would stand for both {owners[name]} and {owner}. Choose another; "
            + "letter case does not tell names apart.");
    }
}
