namespace Qkf.FSharp

open Qkf.Filters

/// Steps that carry an estimate forward to the observation's time.
[<RequireQualifiedAccess>]
module Predict =
    /// Through the Jacobian, as in the extended Kalman filter.
    let linearized dynamics = Predict.Linearized dynamics

    /// By sigma points or an ensemble, such as `Moments.Cubature`.
    let using moments dynamics = Predict.Using(dynamics, moments)

    /// The Rauch-Tung-Striebel smoother, over what a pipeline with this prediction gave.
    let smooth (predict: Predict) (filtered: Estimate seq) = predict.Smooth filtered |> List.ofSeq

/// Steps that correct an estimate with a measurement.
[<RequireQualifiedAccess>]
module Update =
    /// The extended Kalman filter's update.
    let linear sensor = Update.Linear sensor

    /// The linearised quadratic update, which gains from skewed noise.
    let quadratic sensor = Update.Quadratic sensor

    /// The Kalman update by sigma points or an ensemble.
    let linearUsing (moments: Moments) sensor = Update.Linear(sensor, moments)

    /// The quadratic update by sigma points, such as `Moments.FifthDegree`, or an ensemble. It gains from curvature too.
    let quadraticUsing (moments: Moments) sensor = Update.Quadratic(sensor, moments)

    /// Leaves out a measurement whose NIS exceeds the gate.
    let withGate (gate: float) (update: Update) = CopyWith.Gate(update, gate)

    /// The quadratic update as published, which now and then diverges.
    let withoutSafeguard (update: Update) = CopyWith.Safeguard(update, false)
