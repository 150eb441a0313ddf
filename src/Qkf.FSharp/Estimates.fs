namespace Qkf.FSharp

open System
open System.Collections.Immutable
open MathNet.Numerics.LinearAlgebra
open Qkf.Filters

/// A mean and covariance at a time, with a report of the step that produced them.
[<RequireQualifiedAccess>]
module Estimate =
    let private present value = if Double.IsNaN value then None else Some value

    /// An estimate at time zero. Both arguments are copied.
    let create (mean: Vector<float>) (covariance: Matrix<float>) = Estimate(ReadOnlySpan(mean.ToArray()), covariance)

    /// As `create`, for a matrix that may be no covariance.
    let tryCreate mean covariance = Attempt.run (fun () -> create mean covariance)

    /// An estimate at time zero whose states are uncorrelated.
    let ofVariances (mean: float seq) (variances: float seq) =
        Estimate.FromVariances(ReadOnlySpan(Seq.toArray mean), ReadOnlySpan(Seq.toArray variances))

    /// A prior that is not Gaussian, whose third and fourth moments the QEKF uses in its first update.
    let ofDistribution distribution = Estimate.FromDistribution distribution

    /// The same estimate, holding at another time.
    let at time (estimate: Estimate) = CopyWith.Time(estimate, time)

    /// Marks the states that are angles in radians.
    let withAngles (states: int seq) (estimate: Estimate) = CopyWith.Angles(estimate, ImmutableArray.CreateRange states)

    /// Sets the size and the seed of the ensemble that ensemble steps will draw.
    let withEnsemble size seed (estimate: Estimate) = estimate.WithEnsemble(size, seed)

    /// Another mean and covariance with the same time, angles and report.
    let withMoments (mean: Vector<float>) covariance (estimate: Estimate) = estimate.WithMoments(ReadOnlySpan(mean.ToArray()), covariance)

    /// A copy of the mean.
    let mean (estimate: Estimate) = estimate.MeanVector()

    /// A copy of the covariance.
    let covariance (estimate: Estimate) = estimate.CovarianceMatrix()

    /// The normalised innovation squared of the last update, if there was one.
    let nis (estimate: Estimate) = present estimate.Nis

    /// The last measurement less its prediction, with None for a missing component. Empty if there was no update.
    let residual (estimate: Estimate) = estimate.Residual.ToArray() |> Array.map present

    /// The normalised estimation error squared against a true state.
    let nees (truth: float seq) (estimate: Estimate) = estimate.Nees(ReadOnlySpan(Seq.toArray truth))

/// What arrives at one time: a measurement, known inputs, or both.
[<RequireQualifiedAccess>]
module Observation =
    /// A measurement. With no values, a filter only predicts.
    let create time (values: float seq) = Observation(time, ReadOnlySpan(Seq.toArray values))

    /// A measurement with None for each missing component.
    let ofOptions time (values: float option seq) = values |> Seq.map (Option.defaultValue nan) |> create time

    /// Names the sensor that it comes from.
    let from sensor (observation: Observation) =
        Observation(observation.Time, observation.Values.AsSpan(), Sensor = sensor, Inputs = observation.Inputs)

    /// Adds the known quantities that the models read.
    let withInputs (inputs: float seq) (observation: Observation) =
        let inputs = ImmutableArray.CreateRange inputs
        Observation(observation.Time, observation.Values.AsSpan(), Sensor = observation.Sensor, Inputs = inputs)
