using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Ensembles;

/// <summary>
/// The ensemble update with perturbed observations. The mean takes the correction for the real residual; each member
/// then takes the error that the same estimator would make if that member were the truth.
/// </summary>
internal sealed class MemberProjector(Sensor sensor, Features features)
    : Projector(ProjectionLayout.Summed(sensor.Model.StateSize, features, sensor.Model.StateSize, mayBeIndefinite: false))
{
    public override Span<double> Project(FilterState state, in ModelContext context, Workspace work)
    {
        var ensemble = Ensemble.SeenBy(sensor.Model, state, context, work);
        var weights = Ensemble.Weights(ensemble.Size, ensemble.Size, work);

        // The members' features stay behind the projection, for Finish.
        var projection = work.Take(Layout.Length + (features.Count * ensemble.Size));
        var rows = new MatrixSpan<double>(projection[Layout.Length..], features.Count, ensemble.Size);
        sensor.Model.EvaluateColumns(ensemble.View(), context, rows.From(features.Products));
        Ensemble.Centre(rows.From(features.Products), sensor.Angles.AsSpan(), projection, work);
        WeightedPoints.AddProducts(rows, features);
        WeightedPoints.Correlate(rows, weights, projection[Layout.Moments], Deviations(state, ensemble, work), projection[Layout.Cross], work);
        Dense.SetIdentity(new(projection[Layout.Root], state.Size, state.Size));
        return projection;
    }

    public override void Finish(FilterState state, in Correction correction, Workspace work)
    {
        var ensemble = state.Ensemble!;
        var random = new RandomStream(ensemble.Random);
        var rows = new MatrixSpan<double>(correction.Projection[Layout.Length..], features.Count, ensemble.Size);
        Perturb(rows.From(features.Products), correction.Measured, random, work);

        var members = Deviations(state, ensemble, work);
        SubtractCorrections(members, rows, state, correction, work);
        Ensemble.RemoveMean(members, work);
        for (var i = 0; i < state.Size; i++)
            Simd.Shift(members[i], state.Candidate[i]);
        Ensemble.Install(state, members, random, work);
    }

    private static MatrixSpan<double> Deviations(FilterState state, Ensemble ensemble, Workspace work)
    {
        var deviations = new MatrixSpan<double>(work.Copy(ensemble.Members.Span), state.Size, ensemble.Size);
        Ensemble.RemoveMean(deviations, work);
        return deviations;
    }

    /// <summary>Turns the members' noise-free measurements into residuals that they might have produced.</summary>
    private void Perturb(MatrixSpan<double> residuals, ReadOnlySpan<double> measured, RandomStream random, Workspace work)
    {
        MatrixSpan<double> draws = work.Matrix(residuals.Columns, residuals.Rows);
        for (var member = 0; member < draws.Rows; member++)
            sensor.Noise.SampleAlike(random, draws[member]);
        for (var i = 0; i < residuals.Rows; i++)
        {
            var bias = sensor.Noise.Mean(i);
            for (var member = 0; member < draws.Rows; member++)
                residuals[i, member] = double.IsNaN(measured[i]) ? 0 : residuals[i, member] + draws[member, i] - bias;
        }
    }

    private void SubtractCorrections(MatrixSpan<double> members, MatrixSpan<double> rows, FilterState state, in Correction correction, Workspace work)
    {
        var linear = GainFor(quadratic: false, state, correction, work);
        var residuals = new MatrixSpan<double>(work.Copy<double>(rows.From(features.Products).Cells), features.Components, rows.Columns);
        linear.Factor.Decorrelate(residuals.AsReals());
        if (features.Products > 0)
        {
            var quadratic = GainFor(quadratic: true, state, correction, work);
            WeightedPoints.AddProducts(rows, features);
            for (var product = 0; product < features.Products; product++)
                Simd.Shift(rows[product], -quadratic.Joint.Residual[product].Value);
            quadratic.Factor.Decorrelate(rows.AsReals());

            // Each member passes the safeguard by itself, and is silenced in the update that it does not take.
            var column = work.Take<Real>(features.Components);
            for (var member = 0; member < rows.Columns; member++)
            {
                residuals.AsReals().CopyColumnTo(member, column);
                var unused = correction.Region?.Contains(linear.Factor.SquaredLength(column).Value, state.Wariness.Doubt) == false
                    ? rows
                    : residuals;
                for (var row = 0; row < unused.Rows; row++)
                    unused[row, member] = 0;
            }

            quadratic.SubtractShifts(members.AsReals(), rows.AsReals(), work);
        }

        linear.SubtractShifts(members.AsReals(), residuals.AsReals(), work);
    }

    private Gain<Real> GainFor(bool quadratic, FilterState state, in Correction correction, Workspace work) =>
        new(correction.Joint(state, Layout, quadratic, work), work);
}
