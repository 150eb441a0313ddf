namespace Qkf.FSharp

open System
open System.Collections.Immutable
open MathNet.Numerics.LinearAlgebra
open Qkf.Filters
open Qkf.Filters.Steps

/// What a model may read besides the state.
type Context = { Time: float; Dt: float; Inputs: float array }

/// Vector functions of the state: what a sensor measures, or how the state moves.
[<RequireQualifiedAccess>]
module Model =
    let private toDelegate (f: Context -> float array -> float array) =
        ModelFunction(fun state context output ->
            let values = f { Time = context.Time; Dt = context.Dt; Inputs = context.Inputs.ToArray() } (state.ToArray())

            if values.Length <> output.Length then
                invalidArg (nameof f) $"The model gave %d{values.Length} numbers where %d{output.Length} are needed."

            values.CopyTo output)

    /// The product of a matrix and the state.
    let linear (matrix: Matrix<float>) = Model.Linear matrix

    /// A pure function of the time, the inputs and the state. Its Jacobian comes from central differences.
    let ofContextFunction stateSize outputSize f = Model.FromFunction(stateSize, outputSize, toDelegate f)

    /// A pure function of the state. Its Jacobian comes from central differences.
    let ofFunction stateSize outputSize (f: float array -> float array) = ofContextFunction stateSize outputSize (fun _ -> f)

    /// A pure function with its exact Jacobian, which has a row for each output.
    let ofFunctionAndJacobian stateSize outputSize f (jacobian: Context -> float array -> Matrix<float>) =
        let rows context state = (jacobian context state).ToRowMajorArray()
        Model.FromFunction(stateSize, outputSize, toDelegate f, toDelegate rows)

    /// Says which states the model depends on, so that updates spend sigma points on those alone.
    let reading (states: int seq) (model: Model) = CopyWith.Reads(model, ImmutableArray.CreateRange states)

    /// Names the times at which a derivative jumps or has a corner, so that the integrator stops at each.
    let switchingAt (times: float seq) (model: Model) = CopyWith.SwitchingTimes(model, ImmutableArray.CreateRange times)

    /// Limits the integrator's steps, for a derivative with short events whose times are not known.
    let withLargestStep step (model: Model) = CopyWith.LargestStep(model, step)

/// How the state moves between observations.
[<RequireQualifiedAccess>]
module Dynamics =
    /// States that never change.
    let constant size = Dynamics.Constant size

    /// The next state, with the covariance of any noise added once a step.
    let discrete (noiseCovariance: Matrix<float> option) next = Dynamics.Discrete(next, Option.toObj noiseCovariance)

    /// The state's derivative, with the spectral density of any white noise.
    let continuous (noiseDensity: Matrix<float> option) derivative = Dynamics.Continuous(derivative, Option.toObj noiseDensity)

    /// Replaces the process noise by a model with an output for each state, or for each cell of the matrix.
    let withNoise (noise: Model) (dynamics: Dynamics) = dynamics.WithNoise noise

    /// One step from a state at a time, with its Jacobian and its noise.
    let step (context: Context) (state: float seq) (dynamics: Dynamics) =
        let start = ModelContext(context.Time, context.Dt, ReadOnlySpan context.Inputs)
        dynamics.Step(ReadOnlySpan(Seq.toArray state), &start)

/// A measurement: a model of the state, plus noise.
[<RequireQualifiedAccess>]
module Sensor =
    /// A sensor that measures the model plus the noise.
    let create noise model = Sensor(model, noise)

    /// Names it, for a pipeline that serves several sensors.
    let named name (sensor: Sensor) = CopyWith.Name(sensor, name)

    /// Marks the components that are angles in radians, whose residuals wrap.
    let withAngles (components: int seq) (sensor: Sensor) = CopyWith.Angles(sensor, ImmutableArray.CreateRange components)

    /// Multiplies the noise by a model of the state, the time and the inputs, with one output or one for each component.
    let withNoiseScale scale (sensor: Sensor) = CopyWith.NoiseScale(sensor, scale)

    /// Says how long the errors of one source stay alike.
    let withCorrelationTime time (sensor: Sensor) = CopyWith.CorrelationTime(sensor, time)
