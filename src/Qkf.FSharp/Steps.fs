namespace Qkf.FSharp

open System
open Qkf.Filters
open Qkf.Filters.Rules
open Qkf.Filters.Steps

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

    /// The best polynomial of a degree from 1 to 4 in the residual, one component at a time.
    let polynomial degree sensor = Update.Polynomial(sensor, degree)

    /// As `polynomial`, by points such as `Moments.GaussHermite()`.
    let polynomialUsing (moments: Moments) degree sensor = Update.Polynomial(sensor, degree, moments)

    /// The update that uses the noise's whole shape, as a mixture of Gaussians, with a linear filter as its shadow.
    let mixture sensor = Update.Mixture sensor

    /// As `mixture`, by sigma points.
    let mixtureUsing (moments: Moments) sensor = Update.Mixture(sensor, moments)

    /// The Kalman update, linearised again about its result, in at most this many Gauss-Newton steps.
    let iterated iterations sensor = Update.Iterated(sensor, iterations)

    /// As `iterated`, by sigma points.
    let iteratedUsing (moments: Moments) iterations sensor = Update.Iterated(sensor, iterations, moments)

    /// An update of your own, from the prior and the innovation to the corrected estimate.
    let ofFunction moments (correct: Estimate -> Innovation -> Estimate) sensor =
        Update.Using(sensor, FunctionRule(Func<_, _, _> correct), moments)

    /// An update of your own for one component at a time, from its noise, its residual and the variance of its noise-free part.
    let ofScalarFunction moments (correct: Noise -> float -> float -> ScalarCorrection) sensor =
        let prepare noise =
            let prepared = correct noise
            ScalarUpdate prepared

        Update.Sequential(sensor, ScalarFunctionRule prepare, moments)

    /// What the sensor, with these inputs, is expected to measure of a predicted estimate.
    let predictMeasurement (update: Update) (inputs: float seq) estimate =
        update.PredictMeasurement(estimate, ReadOnlySpan(Seq.toArray inputs))

    /// Runs a linear filter beside this one, or does not, to lean on where the stated noise fits badly.
    let withShadow isOn (update: Update) = CopyWith.Shadow(update, isOn)

    /// Leaves out a measurement whose NIS exceeds the gate.
    let withGate (gate: float) (update: Update) = CopyWith.Gate(update, gate)

    /// The update as published, with no allowance for a noise that is not as stated. A quadratic one then sometimes diverges.
    let withoutSafeguard (update: Update) = CopyWith.Safeguard(update, false)
