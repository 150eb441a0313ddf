module Qkf.FSharp.Tests.PipelineTests

open System
open System.Linq
open MathNet.Numerics.LinearAlgebra
open Xunit
open Qkf.Filters
open Qkf.FSharp

let private matrix (rows: float list list) = Matrix<float>.Build.DenseOfRows(rows |> Seq.map Seq.ofList)
let private identity size = Matrix<float>.Build.DenseIdentity(size: int)
let private firstMean estimate = (Estimate.mean estimate)[0]
let private prior = Estimate.ofVariances [ 0.0 ] [ 1.0 ]
let private direct = Model.linear (identity 1) |> Sensor.create (Noise.gaussian 1.0)

let private kalman = Predict.linearized (Dynamics.constant 1) >=> Update.linear direct

let private skewed = Noise.discrete [ 1.0, 15.0; -3.0, 2.0; -9.0, 1.0 ]

[<Fact>]
let ``A pipeline gives the same bits as the C# library`` () =
    let slopes, density = matrix [ [ 0.0; 1.0 ]; [ -0.1; 0.0 ] ], 0.01 * identity 2
    let start = Estimate.ofVariances [ 3.0; 1.0 ] [ 1.0; 1.0 ]
    let observations = [ for k in 1..50 -> Observation.create (0.3 * float k) [ 4.0 + sin (float k) ] ]

    let range = Model.ofFunction 2 1 (fun x -> [| Double.Hypot(x[0], 3.0) |]) |> Sensor.create skewed

    let functional =
        Predict.using Moments.Cubature (Model.linear slopes |> Dynamics.continuous (Some density))
        >=> (Update.quadraticUsing Moments.FifthDegree range |> Update.withGate 30.0)

    let model = Model.FromFunction(2, 1, ModelFunction(fun x _ y -> y[0] <- Double.Hypot(x[0], 3.0)))

    let noise = Noise.Discrete(ReadOnlySpan [| 1.0; -3.0; -9.0 |], ReadOnlySpan [| 15.0; 2.0; 1.0 |])
    let predict = Predict.Using(Dynamics.Continuous(Model.Linear slopes, density), Moments.Cubature)
    let plain = predict.Then(Update.Quadratic(Sensor(model, noise), Moments.FifthDegree))

    // Estimates compare by the exact value of every number in them.
    Assert.Equal<Estimate>(plain.Scan(start, observations), observations |> Pipeline.scan functional start)

[<Fact>]
let ``The quadratic update has its known answer`` () =
    let update =
        Model.ofFunctionAndJacobian 1 1 (fun _ x -> x) (fun _ _ -> identity 1)
        |> Sensor.create skewed
        |> Update.quadratic
        |> Update.withoutSafeguard

    let posterior = Observation.create 0.0 [ 2.0 ] |> Pipeline.apply update prior

    Assert.Equal(0.699055090034, firstMean posterior, 1e-11)
    Assert.Equal(0.564895703334, (Estimate.covariance posterior)[0, 0], 1e-11)
    Assert.False update.Safeguard

[<Fact>]
let ``What is absent is None`` () =
    let both = Model.linear (identity 2) |> Sensor.create (Noise.ofCovariance (identity 2))
    let start = Estimate.create (Vector<float>.Build.Dense 2) (identity 2)

    let posterior = Observation.ofOptions 0.0 [ Some 1.0; None ] |> Pipeline.apply (Update.linear both) start

    Assert.Equal(None, Estimate.nis start)
    Assert.Equal(Some 0.5, Estimate.nis posterior)
    Assert.Equal<float option>([ Some 1.0; None ], Estimate.residual posterior)
    Assert.Equal<float>([ 0.5; 0.0 ], Estimate.mean posterior)

[<Fact>]
let ``Impossible values are Errors that name them`` () =
    let message result =
        match result with
        | Error(Refused text) -> text
        | _ -> ""

    Assert.Contains("kurtosis 2", Noise.tryOfMoments 0.0 1.0 2.0 2.0 |> message)
    Assert.Contains("-4", Noise.tryOfCovariance (matrix [ [ -4.0 ] ]) |> message)
    Assert.Contains("-4", Estimate.tryCreate (Vector<float>.Build.Dense 1) (matrix [ [ -4.0 ] ]) |> message)

    let short = Model.ofFunction 1 1 (fun _ -> [||]) |> Sensor.create skewed |> Update.linear
    Assert.Contains("gave 0 numbers", Observation.create 0.0 [ 1.0 ] |> Pipeline.tryApply short prior |> message)

[<Fact>]
let ``A scan that tries ends at the first failure`` () =
    let explode = Model.linear (matrix [ [ 1e100 ] ]) |> Dynamics.discrete None |> Predict.linearized

    let results =
        Seq.initInfinite (fun k -> Observation.create (float k) [])
        |> Pipeline.tryScan explode prior
        |> Seq.map (Result.map _.Time)

    Assert.Equal<Result<float, FilterError>>([ Ok 0.0; Ok 1.0; Error(Diverged 2.0) ], results)

[<Fact>]
let ``A function is a step`` () =
    let inflate _ estimate = estimate |> Estimate.withMoments (Estimate.mean estimate) (3.0 * Estimate.covariance estimate)

    let posterior = Observation.create 0.0 [ 1.0 ] |> Pipeline.apply (Pipeline.ofFunction inflate >=> kalman) prior

    Assert.Equal(0.75, firstMean posterior)

[<Fact>]
let ``Sensors have names, angles and inputs`` () =
    let compass =
        Model.ofContextFunction 1 1 (fun context x -> [| x[0] + context.Inputs[0] |])
        |> Model.reading [ 0 ]
        |> Sensor.create (Noise.gaussian 1.0)
        |> Sensor.withAngles [ 0 ]
        |> Sensor.named "compass"

    let filter = Update.linear (direct |> Sensor.named "direct") >=> Update.linear compass
    let start = Estimate.ofVariances [ 3.0 ] [ 1.0 ] |> Estimate.withAngles [ 0 ] |> Estimate.at 5.0

    let posterior =
        Observation.create 5.0 [ 3.7 - Math.Tau ]
        |> Observation.from "compass"
        |> Observation.withInputs [ 0.1 ]
        |> Pipeline.apply filter start

    Assert.Equal(3.3 - Math.Tau, firstMean posterior, 1e-9)
    Assert.Equal(5.0, posterior.Time)

[<Fact>]
let ``Smoothing a constant gives the last estimate throughout`` () =
    let smoothed =
        [ Observation.create 1.0 [ 2.0 ]; Observation.create 2.0 [ 4.0 ] ]
        |> Pipeline.scan kalman prior
        |> Predict.smooth (Predict.linearized (Dynamics.constant 1))

    Assert.Equal<float>([ 2.0; 2.0 ], smoothed |> List.map (fun estimate -> Math.Round(firstMean estimate, 12)))

[<Fact>]
let ``A stream scans like a sequence`` () =
    task {
        let observations = [ for k in 1..5 -> Observation.create (float k) [ float k ] ]
        let! streamed = (observations.ToAsyncEnumerable() |> Pipeline.scanAsync kalman prior).ToListAsync()
        Assert.Equal<Estimate>(Pipeline.scan kalman prior observations, streamed)
    }
