using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads a sensor's noise: one table for all its components, or a list with a table for each.</summary>
internal static class NoiseSection
{
    private const string Component = "measured component";

    private static readonly Dictionary<string, Family> Distributions = new()
    {
        ["gamma"] = new(["shape", "scale"], values => Noise.Gamma(values[0], values[1])),
        ["exponential"] = new(["scale"], values => Noise.Exponential(values[0])),
        ["lognormal"] = new(["mu", "sigma"], values => Noise.LogNormal(values[0], values[1])),
        ["laplace"] = new(["scale"], values => Noise.Laplace(values[0])),
        ["student-t"] = new(["dof", "scale"], values => Noise.StudentT(values[0], values[1])),
        ["uniform"] = new(["lower", "upper"], values => Noise.Uniform(values[0], values[1])),
    };

    private static readonly string[] AllKeys =
    [
        "mean", "std", "variance", "covariance", "skewness", "kurtosis", "values", "weights", "means", "stds", "distribution",
        .. Distributions.Values.SelectMany(family => family.Parameters).Distinct(),
    ];

    public static Noise Read(Setting noise, int size) =>
        noise.IsList ? Noise.Independent([.. noise.Items(size, Component).Select(table => ReadTable(table, 1))]) : ReadTable(noise, size);

    /// <summary>Whichever of the three ways to give a spread the table uses.</summary>
    public static Setting Spread(Section section) => section.RequireOne("std", "variance", "covariance");

    public static Matrix<double> Covariance(Setting spread, int size, string thing) =>
        spread.Key == "std"
            ? Matrix<double>.Build.DenseOfDiagonalArray([.. spread.Each(size, thing).Select(std => std.NotNegative() * std.NotNegative())])
            : spread.Covariance(size, thing);

    private static Noise ReadTable(Setting table, int size)
    {
        // The keys choose the form. A key that belongs to another form is then refused by that form's own list.
        var distribution = table.Child("distribution")?.Choice(["gaussian", "normal", .. Distributions.Keys]);
        if (distribution is not null)
        {
            return table.Check(
                () => Distributions.TryGetValue(distribution, out var family) ? Named(table, size, family) : Gaussian(table, size));
        }

        var given = table.Section(AllKeys);
        if (Distributions.Values.SelectMany(family => family.Parameters).Select(key => given[key])
            .FirstOrDefault(key => key is not null) is { } stray)
        {
            throw stray.Error(
                $"{stray.Key} needs a distribution: {string.Join(", ", Distributions.Keys)}. For a Gaussian, give std or variance.");
        }

        return table.Check(() =>
            (given["means"] ?? given["stds"]) is not null ? Mixture(table, size)
            : (given["values"] ?? given["weights"]) is not null ? Discrete(table, size)
            : (given["skewness"] ?? given["kurtosis"]) is not null ? FromMoments(table, size)
            : Gaussian(table, size));
    }

    private static Noise Gaussian(Setting table, int size)
    {
        var section = table.Section("mean", "std", "variance", "covariance", "distribution");
        var spread = Spread(section);
        return spread.Check(() => Noise.Gaussian(Covariance(spread, size, Component), section["mean"]?.Numbers(size, Component)));
    }

    private static Noise Discrete(Setting table, int size)
    {
        var section = table.Section("values", "weights", "mean");
        var values = section.Require("values").Numbers();
        return ForEachComponent(section, size, _ => Noise.Discrete(values, Alongside(section.Require("weights"), values, "value")));
    }

    private static Noise Mixture(Setting table, int size)
    {
        var section = table.Section("means", "stds", "weights", "mean");
        var means = section.Require("means").Numbers();
        var stds = Alongside(section.Require("stds"), means, "mean");
        return ForEachComponent(section, size, _ => Noise.Mixture(means, stds, Alongside(section.Require("weights"), means, "mean")));
    }

    private static Noise Named(Setting table, int size, Family family)
    {
        var section = table.Section([.. family.Parameters, "mean", "distribution"]);
        var parameters = family.Parameters.Select(key => section.Require(key).Numbers(size, Component)).ToArray();
        return ForEachComponent(section, size, i => family.Build([.. parameters.Select(values => values[i])]));
    }

    private static Noise FromMoments(Setting table, int size)
    {
        var section = table.Section("mean", "std", "variance", "skewness", "kurtosis");
        var spread = section.RequireOne("std", "variance");
        var variances = spread.Each(size, Component).Select(value => Math.Pow(value.NotNegative(), spread.Key == "std" ? 2 : 1)).ToArray();
        var means = section["mean"]?.Numbers(size, Component) ?? new double[size];
        var skewnesses = section["skewness"]?.Numbers(size, Component) ?? new double[size];
        var kurtoses = section.Require("kurtosis").Numbers(size, Component);
        return Noise.Independent(
            [.. Enumerable.Range(0, size).Select(i => Noise.FromMoments(means[i], variances[i], skewnesses[i], kurtoses[i]))]);
    }

    private static double[] Alongside(Setting list, double[] others, string thing) =>
        [.. list.Items(others.Length, thing).Select(item => item.NotNegative())];

    /// <summary>Independent components, each moved to the table's <c>mean</c> if it gives one.</summary>
    private static Noise ForEachComponent(Section section, int size, Func<int, Noise> build)
    {
        var means = section["mean"]?.Numbers(size, Component);
        return Noise.Independent([.. Enumerable.Range(0, size).Select(i => means is null ? build(i) : build(i).WithMean(means[i]))]);
    }

    private sealed record Family(string[] Parameters, Func<double[], Noise> Build);
}
