using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [units], whose keys are time, states, groups and measured components. A group passes its unit to its states.</summary>
internal sealed class UnitsSection(Setting? table, StateSection state, SensorsSection sensors)
{
    private const string Radians = "rad";

    private readonly Section? section = table?.Section(
    [
        "time",
        .. state.Names,
        .. state.Groups.Select(group => group.Name),
        .. sensors.Sensors.SelectMany(sensor => sensor.Components).Select(component => component.Name),
    ]);

    public string? Time => Given("time");

    public Quantity State(int index)
    {
        var inherited = state.Groups.Where(group => group.Members.Contains(index))
            .Select(group => Given(group.Name))
            .FirstOrDefault(unit => unit is not null);
        return new(state.Names[index], Given(state.Names[index]) ?? inherited ?? (state.Prior.Angles.Contains(index) ? Radians : null));
    }

    public StateGroup Label(StateGroup group) =>
        group with
        {
            Unit = Given(group.Name)
                ?? (group.Members.Select(member => State(member).Unit).Distinct().ToArray() is [var shared] ? shared : null),
        };

    public ScenarioSensor Label(ScenarioSensor sensor) => sensor with
    {
        Components = [.. sensor.Components.Select(
            (component, i) => component with { Unit = Given(component.Name) ?? (sensor.Sensor.Angles.Contains(i) ? Radians : null) })],
    };

    private string? Given(string name) =>
        section?[name] is { } unit && Names.Caption(unit, Limits.NameLength) is { Length: > 0 } text ? text : null;
}
