using Qkf.Filters;
using Qkf.Filters.Steps;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads the keys of a filter that choose its update.</summary>
internal sealed class UpdateSettings
{
    public static readonly string[] Keys = ["gate", "safeguard", "degree", "sequential", "iterations", "shadow"];

    public const int DefaultNodes = 5;

    private const int MostIterations = 1000;

    private readonly Section section;
    private readonly FilterKind kind;
    private readonly Moments moments;
    private readonly int degree;
    private readonly bool isSequential;

    public UpdateSettings(Section section, FilterKind kind, Moments moments)
    {
        (this.section, this.kind, this.moments) = (section, kind, moments);
        section.RefuseUnless(kind.IsQuadratic, ["degree"], $"it is for the quadratic kinds, and the {kind.Name} is not one");
        section.RefuseUnless(kind.IsLinear, ["iterations"], $"it is for the linear kinds, and the {kind.Name} is not one");
        section.RefuseUnless(!kind.IsLinear || section["shadow"]?.Flag() != true, ["shadow"], $"the {kind.Name} would be its own shadow");

        degree = section["degree"]?.Integer(2, Update.HighestDegree) ?? (kind.IsQuadratic ? 2 : 1);
        var sequential = section["sequential"];
        isSequential = sequential?.Flag() ?? IsSequentialByDefault(degree);
        if (sequential is not null && !isSequential && (degree > 2 || kind.IsMixture))
            throw sequential.Error("This update always takes one component at a time. Remove the key.");
        if (isSequential && section["iterations"] is { } iterations)
            throw iterations.Error("An iterated update takes all the components at once. Give iterations or sequential, not both.");
    }

    public static bool IsSequentialByDefault(int degree) => degree > 2;

    public Update UpdateFor(Sensor sensor)
    {
        var update = section["iterations"] is { } iterations ? Update.Iterated(sensor, iterations.Integer(1, MostIterations), moments)
            : degree > 2 ? section.Require("degree").Check(() => Update.Polynomial(sensor, degree, HighDegreeMoments(sensor)))
            : isSequential && !kind.IsMixture ? Update.Polynomial(sensor, degree, moments)
            : kind.UpdateFor(sensor, moments);
        return update with
        {
            Gate = section["gate"]?.Positive(),
            Safeguard = section["safeguard"]?.Flag() ?? true,
            Shadow = section["shadow"]?.Flag() ?? update.Shadow,
        };
    }

    /// <summary>
    /// Unless points were chosen, a grid that is exact to twice the degree, and finer where that is cheap. A grid over many states is too
    /// large, and the kind's own points then serve.
    /// </summary>
    private Moments HighDegreeMoments(Sensor sensor)
    {
        var reads = sensor.Model.Reads.Length;
        var isDefault = section["points"] is null && moments == kind.UpdateMoments && moments != Moments.Linearized && !kind.IsEnsemble;
        return isDefault && reads <= 6 ? Moments.GaussHermite(reads <= 2 ? (2 * degree) + 1 : degree + 1) : moments;
    }
}
