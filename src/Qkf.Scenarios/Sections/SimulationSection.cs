using System.Collections.Immutable;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads the steps and inputs of [simulation]. <see cref="TruthSection"/> reads the tables within it.</summary>
internal static class SimulationSection
{
    public static Simulation Read(Setting table, double start, ImmutableArray<string> inputs, Scope constants)
    {
        var section = table.Section("dt", "steps", "inputs", "constants", "state", "dynamics");
        var dt = section.Require("dt").Positive();
        var steps = section.Require("steps").Integer(1, Limits.Steps);
        var farthest = Math.Abs(start) + (steps * dt);
        if (!(farthest + (dt / 2) > farthest))
        {
            throw section.Require("dt")
                .Error("The clock cannot count steps of this length. Change it, or bring state.time nearer to zero.");
        }

        if (section["inputs"] is not { } given)
            return new(dt, steps, []);
        if (inputs.IsEmpty)
            throw given.Error("List the inputs' names in log.inputs too.");

        var signals = given.Section(inputs);
        var compiler = new ModelCompiler(constants, [], []);
        return new(dt, steps, [.. inputs.Select(name => ReadCycle(signals.Require(name)))]);

        ImmutableArray<Func<double, double>> ReadCycle(Setting input) =>
            [.. (input.IsList ? input.Items(1, Limits.Steps, "values") : [input]).Select(value => compiler.CompileSignal(value, dt))];
    }
}
