using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The ensemble update with perturbed observations. The mean takes the correction for the real residual; each member
/// then takes the error that the same estimator would make if that member were the truth.
/// </summary>
internal static class EnsembleUpdate
{
    /// <summary>Brings the members into line with the state's corrected candidate.</summary>
    public static void Finish(FilterState state, in Measurement measurement, in Projection projection, Safeguard? safeguard, Workspace work)
    {
        var (layout, random) = (projection.Plan.Layout, new RandomStream(state.Ensemble!.Random));
        var rows = new MatrixSpan<double>(projection.Cells[layout.Length..], layout.Terms.Count, state.Ensemble.Size);
        Perturb(rows.From(layout.Terms.Products), measurement, random, work);

        var members = Members.Deviations(state, work);
        SubtractCorrections(members.AsReals(), rows, state, projection, safeguard, work);
        Members.RemoveMean(members, work);
        for (var i = 0; i < state.Size; i++)
            Simd.Shift(members[i], state.Candidate[i]);
        Members.Install(state, members, random, work);
    }

    /// <summary>Turns the members' noise-free measurements into residuals that they might have produced.</summary>
    private static void Perturb(MatrixSpan<double> residuals, in Measurement measurement, RandomStream random, Workspace work)
    {
        var sensor = measurement.Sensor;
        var draw = work.Take(sensor.Noise.Size);
        for (var member = 0; member < residuals.Columns; member++)
        {
            sensor.Noise.SampleAlike(random, draw);
            for (var k = 0; k < residuals.Rows; k++)
                residuals[k, member] += draw[measurement.Components[k]] - sensor.Bias[measurement.Components[k]];
        }
    }

    private static void SubtractCorrections(
        MatrixSpan<Real> members,
        MatrixSpan<double> rows,
        FilterState state,
        in Projection projection,
        Safeguard? safeguard,
        Workspace work)
    {
        var (plan, terms) = (projection.Plan, projection.Plan.Layout.Terms);
        ReadOnlySpan<Real> prior = state.Current.AsReals(), cells = projection.Cells.AsReals(), noise = projection.Noise.AsReals();
        var linear = plan.LinearDefinition.UpdateOf(prior, cells, noise, work).K;
        var residuals = new MatrixSpan<double>(work.Copy<double>(rows.From(terms.Products).Cells), terms.Components, rows.Columns);
        linear.Factor.Decorrelate(residuals.AsReals());
        if (terms.Products > 0)
        {
            var quadratic = plan.Definition.UpdateOf(prior, cells, noise, work);
            WeightedPoints.AddProducts(rows, terms);
            for (var product = 0; product < terms.Products; product++)
                Simd.Shift(rows[product], -quadratic.Pyy.Cells[product].Value);
            quadratic.K.Factor.Decorrelate(rows.AsReals());

            // Each member passes the safeguard by itself, and is silenced in the update that it does not take.
            var column = work.Take<Real>(terms.Components);
            var cusum = safeguard?.Recall(state).Cusum ?? 0;
            for (var member = 0; member < rows.Columns; member++)
            {
                residuals.AsReals().CopyColumnTo(member, column);
                var unused = safeguard?.Admits(linear.Factor.SquaredLength(column).Value, column.Length, cusum) == false ? rows : residuals;
                for (var row = 0; row < unused.Rows; row++)
                    unused[row, member] = 0;
            }

            quadratic.K.SubtractCorrections(members, rows.AsReals());
        }

        linear.SubtractCorrections(members, residuals.AsReals());
    }
}
