using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Gating;

namespace Qkf.Tracking.Targets;

/// <summary>Finds the state of a target from one detection, by inverting the sensor's model numerically.</summary>
/// <remarks>
/// It is least squares with no prior on the position and the given prior on the other states. The state is written
/// <c>x = mean + B'u</c>, where B scales the position by the prior's deviations and whitens the rest, so that no step depends on units.
/// </remarks>
internal sealed class Locator
{
    private const int MostSteps = 40;
    private const double SmallestDamping = 1e-4;

    // In squared standard deviations: the last step of a search, and the misfit above which it found no solution.
    private const double Converged = 1e-8;
    private const double WorstMisfit = 100;

    private readonly Sensor sensor;
    private readonly Estimate prior;
    private readonly int positions;
    private readonly double[] basis;
    private readonly double[] whitener;
    private readonly double[][] starts;

    public Locator(Sensor sensor, Estimate prior, int[] position)
    {
        var n = prior.Size;
        Require.Length(n, sensor.Model.StateSize, "prior");
        if (Obstacle(sensor, position) is { } obstacle)
            throw Require.Refusal($"{obstacle}, so no track could start.");

        (this.sensor, this.prior, positions) = (sensor, prior, position.Length);
        basis = Basis(prior, position);
        whitener = ResidualModel.Whitener(sensor.Noise);

        // The prior's mean is often the sensor's own place, where the model has no derivative; one of its neighbours will have.
        var directions = Enumerable.Range(0, positions + 1)
            .Select(axis => Enumerable.Range(0, n).Select(i => i < positions && (i == axis || axis == positions) ? 1.0 : 0).ToArray());
        starts = [new double[n], .. directions.SelectMany(u => new[] { u, Array.ConvertAll(u, x => -x) })];
    }

    private int States => prior.Size;

    private int Components => sensor.Noise.Size;

    /// <summary>Why no detection of a sensor could fix a position, or null if its form allows that.</summary>
    public static string? Obstacle(Sensor sensor, int[] position) =>
        position.Length == 0 || Require.Indices([.. position], sensor.Model.StateSize, "position's states").Length != position.Length
            ? throw Require.Refusal($"The position must name at least one state, and none twice.")
            : position.Length > sensor.Noise.Size
                ? $"A detection of {sensor.Noise.Size} component(s) cannot fix a position of {position.Length}"
            : position.Except(sensor.Model.Reads).Any() ? "The sensor does not depend on every state of the position"
            : null;

    /// <summary>The state, or null where no single position explains the detection.</summary>
    /// <remarks>Where several do, as with two ranges, it is the one that a search from the best-fitting start finds.</remarks>
    public Estimate? Locate(ReadOnlySpan<double> detection, in ModelContext context)
    {
        using var scope = Workspace.Open();
        var problem = new Problem(this, detection, context, scope.Work);
        var misfits = scope.Work.Take(starts.Length);
        Span<int> order = stackalloc int[starts.Length];
        for (var i = 0; i < starts.Length; i++)
            (order[i], misfits[i]) = (i, problem.Misfit(starts[i]));
        misfits.Sort(order);
        foreach (var start in order)
        {
            if (problem.Solve(scope.Work.Copy<double>(starts[start])) is { } found)
                return found;
        }

        return null;
    }

    private static double[] Basis(Estimate prior, int[] position)
    {
        var n = prior.Size;
        var basis = new MatrixSpan<double>(new double[n * n], n, n);
        var rest = new double[Packed.Length(n)];
        var others = Enumerable.Range(0, n).Except(position).ToArray();
        foreach (var (i, j) in others.SelectMany(i => others.Select(j => (i, j))))
            rest[Packed.Index(i, j)] = prior.Covariance(i, j);
        for (var row = 0; row < position.Length; row++)
            basis[row, position[row]] = prior.Variance(position[row]) > 0 ? Math.Sqrt(prior.Variance(position[row])) : 1;

        using var scope = Workspace.Open();
        new SquareRoot(n, new(others)).Compute<Real>(
            rest.AsSpan().AsReals(), [], [], basis.From(position.Length).Cells.AsReals(), scope.Work);
        return basis.Cells.ToArray();
    }

    /// <summary>The least-squares problem of one detection.</summary>
    private readonly ref struct Problem(Locator owner, ReadOnlySpan<double> detection, ModelContext context, Workspace work)
    {
        private readonly ReadOnlySpan<double> detection = detection;
        private readonly ModelContext context = context;

        // The factors on the noise. Those that depend on the state are taken anew at each step of the search.
        private readonly Span<double> scales = Ones(work.Take(owner.Components));

        private MatrixSpan<double> Basis => new(owner.basis, owner.States, owner.States);

        private MatrixSpan<double> Whitener => new(owner.whitener, owner.Components, owner.Components);

        public double Misfit(ReadOnlySpan<double> u)
        {
            var residual = Residual(u);
            return Simd.Dot(residual, residual) + Simd.Dot(u[owner.positions..], u[owner.positions..]);
        }

        /// <summary>Gauss-Newton from <paramref name="u"/>.</summary>
        public Estimate? Solve(Span<double> u)
        {
            for (var iteration = 0; iteration < MostSteps; iteration++)
            {
                using var scope = Workspace.Open();
                Rescale(u);
                var slopes = Slopes(u);
                var information = work.Zeros<Real>(Packed.Length(u.Length));
                for (var i = owner.positions; i < u.Length; i++)
                    information[Packed.Index(i, i)] = 1;
                Packed.AddProduct(information, slopes.AsReals(), slopes.AsReals());
                var factors = new Ldl<Real>(information, u.Length, work);
                if (factors.InversePivots.AsDoubles().Contains(0))
                    return null;

                var step = Step(u, slopes, factors, out var decrease);
                if (decrease < Converged)
                    return Misfit(u) < WorstMisfit ? Result(u, factors) : null;
                if (!Advance(u, step, slopes, factors))
                    return null;
            }

            return null;
        }

        private static Span<double> Ones(Span<double> cells)
        {
            cells.Fill(1);
            return cells;
        }

        // On its way a search may pass where the scale has no meaning.
        private void Rescale(ReadOnlySpan<double> u)
        {
            if (owner.sensor.NoiseScale is null)
                return;
            var found = work.Take(scales.Length);
            owner.sensor.ScalesAt(State(u), context, found);
            for (var i = 0; i < scales.Length; i++)
                scales[i] = found[i] > 0 && double.IsFinite(found[i]) ? found[i] : scales[i];
        }

        // A move is good if it shortens the next step. Asking it to lower the misfit would crawl along the arc of a precise range.
        private bool Advance(Span<double> u, scoped ReadOnlySpan<double> step, MatrixSpan<double> slopes, Ldl<Real> factors)
        {
            var trial = work.Take(u.Length);
            for (var damping = 1.0; damping > SmallestDamping; damping /= 2)
            {
                for (var i = 0; i < u.Length; i++)
                    trial[i] = u[i] + damping * step[i];
                var next = Step(trial, slopes, factors, out _);
                if (Simd.Dot(next, next) < (1 - damping / 2) * Simd.Dot(step, step))
                {
                    trial.CopyTo(u);
                    return true;
                }
            }

            return false;
        }

        private Span<double> Step(scoped ReadOnlySpan<double> u, MatrixSpan<double> slopes, Ldl<Real> factors, out double decrease)
        {
            var residual = Residual(u);
            var gradient = work.Take(u.Length);
            for (var i = 0; i < u.Length; i++)
                gradient[i] = Simd.Dot(slopes[i], residual) - (i < owner.positions ? 0 : u[i]);
            var step = work.Copy<double>(gradient);
            factors.Solve(new MatrixSpan<Real>(step.AsReals(), u.Length, 1));
            decrease = Simd.Dot(step, gradient);
            return step;
        }

        private Span<double> State(scoped ReadOnlySpan<double> u)
        {
            var state = work.Take(u.Length);
            owner.prior.Mean.CopyTo(state);
            Simd.Accumulate(state, u, Basis);
            return state;
        }

        private Span<double> Residual(scoped ReadOnlySpan<double> u)
        {
            Span<double> raw = work.Take(owner.Components), whitened = work.Take(owner.Components);
            owner.sensor.Model.Evaluate(State(u), context, raw);
            for (var i = 0; i < raw.Length; i++)
                raw[i] = detection[i] - scales[i] * owner.sensor.Noise.Mean(i) - raw[i];
            Angle.Wrap(raw, owner.sensor.Angles.AsSpan());
            for (var i = 0; i < raw.Length; i++)
                raw[i] /= scales[i];
            for (var i = 0; i < raw.Length; i++)
                whitened[i] = Simd.Dot(Whitener[i], raw);
            return whitened;
        }

        // Row i is how the whitened measurement changes with u_i.
        private MatrixSpan<double> Slopes(ReadOnlySpan<double> u)
        {
            var jacobian = work.Matrix(owner.Components, owner.States);
            owner.sensor.Model.Linearize(State(u), context, work.Take(owner.Components), jacobian.Cells);
            for (var cell = 0; cell < jacobian.Cells.Length; cell++)
                jacobian.Cells[cell] /= scales[cell / owner.States];
            var whitened = Dense.Multiply(Whitener.AsReals(), jacobian.AsReals(), work);
            return Dense.Multiply(Basis.AsReals(), Dense.Transpose(whitened, work), work).AsDoubles();
        }

        private Estimate Result(ReadOnlySpan<double> u, Ldl<Real> factors)
        {
            var n = owner.States;
            var solved = new MatrixSpan<Real>(work.Copy<double>(owner.basis).AsReals(), n, n);
            factors.Solve(solved);
            var covariance = work.Zeros<Real>(Packed.Length(n));
            Packed.AddProduct(covariance, Dense.Transpose(Basis.AsReals(), work), Dense.Transpose(solved, work));
            var mean = State(u);
            Angle.Wrap(mean, owner.prior.AngleIndices.Span);
            var step = new StepRecord { Time = context.Time, Nis = double.NaN };
            return new Estimate(n, [.. mean, .. covariance.AsDoubles()], step, owner.prior.AngleIndices);
        }
    }
}
