namespace Qkf.FSharp

open System
open System.Collections.Immutable
open MathNet.Numerics.LinearAlgebra
open Qkf.Filters
open Qkf.Filters.Steps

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

    /// The log-density that the last update's measurement had before it was seen, if there was one.
    let logLikelihood (estimate: Estimate) = present estimate.LogLikelihood

    /// The numbers that a step left under this key. Empty if it left none.
    let memory key (estimate: Estimate) = estimate.Memory(key).ToArray()

    /// Leaves numbers for a step's later self.
    let withMemory key (values: float seq) (estimate: Estimate) = estimate.WithMemory(key, ReadOnlySpan(Seq.toArray values))

    /// All of it as versioned JSON.
    let toJson (estimate: Estimate) = estimate.ToJson()

    /// Loads what `toJson` saved, with the same bits.
    let ofJson json = Estimate.FromJson json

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
    let from (sensor: string) (observation: Observation) = CopyWith.Sensor(observation, sensor)

    /// Names the satellite or anchor that the sensor measured, for its correlation time.
    let withSource source (observation: Observation) = CopyWith.Source(observation, source)

    /// Adds the known quantities that the models read.
    let withInputs (inputs: float seq) (observation: Observation) = CopyWith.Inputs(observation, ImmutableArray.CreateRange inputs)

    /// Adds inputs for the dynamics alone, which hold until they are changed.
    let withControls (controls: float seq) (observation: Observation) = CopyWith.Controls(observation, ImmutableArray.CreateRange controls)
