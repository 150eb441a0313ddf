using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Steps;

/// <summary>The EKF as one would first write it on MathNet, for a scenario with a fixed transition and no process noise.</summary>
internal sealed class MathNetEkf
{
    private readonly Estimate prior;
    private readonly Model model;
    private readonly Matrix<double> f;
    private readonly Matrix<double> r;

    public MathNetEkf(Scenario scenario)
    {
        var (sensor, n) = (scenario.Sensors[0].Sensor, scenario.Prior.Size);
        var transition = scenario.Dynamics.Linearize(
            new double[n], new(0, scenario.RequireSimulation().Dt, []), new double[n], new Workspace());
        (prior, model) = (scenario.Prior, sensor.Model);
        f = Matrix<double>.Build.DenseOfRowMajor(n, n, transition[..(n * n)].ToArray());
        r = Matrix<double>.Build.Dense(model.OutputSize, model.OutputSize, sensor.Noise.Covariance);
    }

    public void Run(Observation[] observations)
    {
        var (x, p) = (prior.MeanVector(), prior.CovarianceMatrix());
        double[] expected = new double[model.OutputSize], slopes = new double[model.OutputSize * model.StateSize];
        foreach (var observation in observations)
        {
            x = f * x;
            p = f * p.TransposeAndMultiply(f);
            model.Linearize(x.AsArray(), default, expected, slopes);
            var h = Matrix<double>.Build.Dense(model.OutputSize, model.StateSize, (i, j) => slopes[(i * model.StateSize) + j]);
            var cross = p.TransposeAndMultiply(h);
            var gain = cross * ((h * cross) + r).Inverse();
            x += gain * Vector<double>.Build.Dense(expected.Length, i => Angle.Wrap(observation.Values[i] - expected[i]));
            p -= gain.TransposeAndMultiply(cross);
        }
    }
}
