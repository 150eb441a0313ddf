using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [constants], which may refer to each other in any order.</summary>
internal static class ConstantsSection
{
    /// <summary>Those in <paramref name="changed"/> take its values, and the constants that are defined by them follow.</summary>
    public static void Define(Setting? table, Scope scope, IReadOnlyDictionary<string, double>? changed = null)
    {
        var constants = table?.Entries(0, Limits.Constants, "constants") ?? [];
        var names = constants.Select(constant => Names.Identifier(constant.Key, constant)).ToHashSet();
        var pending = constants.Select(constant => (Setting: constant, Needs: NamesIn(constant).Where(names.Contains).ToHashSet()))
            .ToList();
        while (pending.Count > 0)
        {
            var ready = pending.FindIndex(constant => constant.Needs.All(scope.Defines));
            if (ready < 0)
            {
                var needed = pending[0].Needs.First(name => !scope.Defines(name));
                throw pending[0].Setting.Error($"It needs {needed}, whose definition goes round in a circle.");
            }

            var setting = pending[ready].Setting;
            scope.Define(setting.Key, changed is not null && changed.TryGetValue(setting.Key, out var value) ? value : setting.Number());
            pending.RemoveAt(ready);
        }
    }

    private static IEnumerable<string> NamesIn(Setting constant) => constant.IsText ? ExpressionParser.NamesIn(constant.Text()) : [];
}
