using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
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

        var model = formulas is not null
            ? compiler.Compile(size == 1 ? formulas.Each(size, "state") : formulas.Items(size, "state"))
            : Model.Linear(Matrix<double>.Build.DenseDiagonal(size, isContinuous ? 0 : 1));
        var covariance = noise?.Covariance(size, "state");
        return blamed.Check(() => isContinuous ? Dynamics.Continuous(model, covariance) : Dynamics.Discrete(model, covariance));
    }
}
