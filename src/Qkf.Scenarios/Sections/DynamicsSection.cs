using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [dynamics]. Noise without a model makes a random walk.</summary>
internal static class DynamicsSection
{
    public static Dynamics Read(Setting? table, int size, ModelCompiler compiler)
    {
        var section = table?.Section("derivative", "noise_density", "next", "noise_variance");
        var formulas = section?.AtMostOne("derivative", "next");
        var noise = section?.AtMostOne("noise_density", "noise_variance");
        if ((noise ?? formulas) is not { } blamed)
            return Dynamics.Constant(size);

        var isContinuous = blamed.Key is "derivative" or "noise_density";
        if (formulas is not null && isContinuous != (formulas.Key == "derivative"))
            throw blamed.Error("Use noise_density with derivative, or noise_variance with next.");

        var varying = noise is null ? null : VaryingNoise(noise, size, compiler);

        // A random walk is written in symbols where its noise is, so that the integrator finds the noise's switches.
        var model = formulas is not null ? compiler.Compile(size == 1 ? formulas.Each(size, "state") : formulas.Items(size, "state"))
            : varying is not null && isContinuous ? compiler.Build(new Symbol[size])
            : Model.Linear(Matrix<double>.Build.DenseDiagonal(size, isContinuous ? 0 : 1));
        var covariance = varying is null ? noise?.Covariance(size, "state") : null;
        var dynamics = blamed.Check(() => isContinuous ? Dynamics.Continuous(model, covariance) : Dynamics.Discrete(model, covariance));
        return varying is null ? dynamics : dynamics.WithNoise(varying, new(blamed.Key, compiler.States, compiler.Inputs));
    }

    /// <summary>Null where every entry is a constant.</summary>
    private static Model? VaryingNoise(Setting noise, int size, ModelCompiler compiler)
    {
        var isMatrix = noise.IsList && noise.Items() is [{ IsList: true }, ..];
        var cells = isMatrix ? [.. noise.Items(size, "state").SelectMany(row => row.Items(size, "state"))] : noise.Each(size, "state");
        Symbol[] formulas = [.. cells.Select(compiler.Formula)];
        if (formulas.All(formula => formula.IsConstant))
            return null;

        for (var cell = 0; cell < cells.Length; cell += isMatrix ? size + 1 : 1)
        {
            if (formulas[cell] is { IsConstant: true, Value: < 0 })
                throw cells[cell].Error("A variance must not be negative.");
        }

        return compiler.Build(formulas);
    }
}
