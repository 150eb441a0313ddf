using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Gets the parts that a program makes, and checks their sizes. Each gives null for a part written in TOML.</summary>
internal static class CodeSections
{
    public static Dynamics? Dynamics(Setting? setting, int states)
    {
        if (setting?.Code is null)
            return null;
        var dynamics = setting.FromCode(() => Filters.Dynamics.Constant(states));
        return dynamics.Size == states ? dynamics : throw setting.Error($"They move {dynamics.Size} states, and there are {states}.");
    }

    /// <param name="components">The entries of a sensor's <c>measure</c>.</param>
    /// <param name="states">The number of states.</param>
    public static Sensor? Sensor(Setting[] components, int states)
    {
        if (components.All(component => component.Code is null))
            return null;
        if (components.FirstOrDefault(component => component.Code is null) is { } formula)
            throw formula.Error("The program makes this sensor's model, so one component cannot be changed. Replace its measure whole.");

        var size = components.Length;
        var sensor = components[0].FromCode(
            () => new Sensor(Model.Linear(Matrix<double>.Build.DenseIdentity(size, states)), Filters.Noise.Gaussian(1).Repeat(size)));
        return (sensor.Model.StateSize, sensor.Model.OutputSize) == (states, size) ? sensor : throw components[0].Error(
            $"The sensor measures {sensor.Model.OutputSize} components of {sensor.Model.StateSize} states, "
            + $"and the scenario names {size} components and {states} states.");
    }

    public static Noise? Noise(Setting setting, int size)
    {
        if (setting.Code is null)
            return null;
        var noise = setting.FromCode(() => Filters.Noise.Gaussian(1).Repeat(size));
        return noise.Size == size ? noise : throw setting.Error($"The noise has {noise.Size} components, and the sensor has {size}.");
    }
}
