using Qkf.Filters;
using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>A sensor's noise as a fixed distribution times a scale, from its table and the sensor's <c>noise_scale</c>.</summary>
internal sealed class ScaledNoise
{
    private const string Component = "measured component";

    private static readonly string[] GaussianKeys = ["mean", "std", "variance", "distribution"];

    private readonly ModelCompiler compiler;
    private readonly Symbol[] factors;

    public ScaledNoise(Setting noise, Setting? noiseScale, int size, ModelCompiler compiler)
    {
        this.compiler = compiler;
        factors = ReadFactors(noiseScale, size, compiler);
        List<Part> parts = noise.IsList
            ? [.. noise.Items(size, Component).SelectMany(table => ReadTable(table, 1))]
            : ReadTable(noise, size);
        Noise = Noise.Independent([.. parts.Select(part => part.Noise).OfType<Noise>()]);
        if (parts.Exists(part => part.Text is not null))
            Row = new([.. parts.Select(part => part.Text)], [.. parts.Select(part => part.Mean)]);
        if (Row is not null || noiseScale is not null)
            Scale = compiler.Build([.. parts.Zip(factors, (part, factor) => part.Deviation * factor)]);
    }

    public Noise Noise { get; }

    public Model? Scale { get; }

    public RowNoise? Row { get; }

    /// <summary>The model of a sensor with this noise, which takes in any mean that must not be scaled.</summary>
    public Model Measure(IEnumerable<Setting> formulas) =>
        compiler.Build([.. formulas.Select((formula, i) => compiler.Formula(formula) + ((Row?.Means[i] ?? 0) * factors[i]))]);

    /// <summary>A <c>noise_scale</c> by itself, for a noise that a program made.</summary>
    public static Model ReadScale(Setting noiseScale, int size, ModelCompiler compiler) =>
        compiler.Build(ReadFactors(noiseScale, size, compiler));

    private static Symbol[] ReadFactors(Setting? noiseScale, int size, ModelCompiler compiler) => noiseScale is null
        ? [.. Enumerable.Repeat<Symbol>(1, size)]
        : [.. noiseScale.Each(size, Component).Select(
            each => compiler.Formula(each) is { IsConstant: false } formula ? formula : each.Positive())];

    /// <summary>A part for each component. A fixed noise of several components belongs to the first of them.</summary>
    private List<Part> ReadTable(Setting table, int size)
    {
        var changing = table.Entries().Where(entry => entry.Key != "distribution" && Changes(entry)).ToList();
        if (changing.Count == 0)
            return [new(NoiseSection.Read(table, size), 1), .. Enumerable.Repeat(new Part(null, 1), size - 1)];

        var isGaussian = table.Entries().All(entry => GaussianKeys.Contains(entry.Key))
            && table.Child("distribution")?.Text() is null or "gaussian" or "normal";
        if (changing.Find(entry => !isGaussian || entry.Key == "mean") is { } fixedKey)
        {
            throw fixedKey.Error("Only a Gaussian's std or variance may read inputs, states or the time. To scale any other noise, give "
                + "the sensor a noise_scale; a changing bias belongs in its measure.");
        }

        var section = table.Section(GaussianKeys);
        var means = section["mean"]?.Numbers(size, Component) ?? new double[size];
        return [.. section.RequireOne("std", "variance").Each(size, Component).Zip(means, ReadSpread)];
    }

    private Part ReadSpread(Setting spread, double mean)
    {
        var (formula, isStd) = (compiler.Formula(spread), spread.Key == "std");
        return formula.IsConstant ? new(spread.Check(() => Noise.Gaussian(Math.Pow(spread.NotNegative(), isStd ? 2 : 1), mean)), 1)
            : isStd ? new(Noise.Gaussian(1), formula, spread.Text(), mean)
            : new(Noise.Gaussian(1), Symbol.Sqrt(formula), $"sqrt({spread.Text()})", mean);
    }

    private bool Changes(Setting value) => value.IsList ? value.Items().Any(Changes) : value.IsText && !compiler.Formula(value).IsConstant;

    private sealed record Part(Noise? Noise, Symbol Deviation, string? Text = null, double Mean = 0);
}
