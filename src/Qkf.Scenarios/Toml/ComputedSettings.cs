using System.Collections.Concurrent;

namespace Qkf.Scenarios.Toml;

/// <summary>
/// The values of one scenario that have been read as expressions, or made by a program from the constants. Only reading tells an
/// expression from other text, such as a column's header. A dispersed truth is read again in each run, so threads may share this.
/// </summary>
internal sealed class ComputedSettings
{
    private readonly ConcurrentDictionary<(string Path, Node Value), Setting> settings = new();

    public IEnumerable<Setting> All => settings.Values.OrderBy(setting => setting.Path, StringComparer.Ordinal);

    public void Add(Setting setting, Node value) => settings.GetOrAdd((setting.Path, value), setting);
}
