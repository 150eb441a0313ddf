module Qkf.FSharp.Tests.ExtensionTests

open System
open MathNet.Numerics.LinearAlgebra
open Xunit
open Qkf.Filters
open Qkf.FSharp

let private prior = Estimate.ofVariances [ 0.0 ] [ 1.0 ]
let private direct noise = Model.linear (Matrix<float>.Build.DenseIdentity 1) |> Sensor.create noise

let private assertMoments (mean: float) (variance: float) (estimate: Estimate) =
    Assert.Equal(mean, estimate.Mean[0], 1e-9)
    Assert.Equal(variance, estimate.Variance 0, 1e-9)

[<Fact>]
let ``On Gaussian noise every update is the Kalman update`` () =
    let kalman (noise: Noise) residual signalVariance =
        let total = signalVariance + noise.Covariance(0, 0)
        ScalarCorrection(residual / total, 1.0 / total)

    let updates =
        [ Update.polynomial 3
          Update.polynomialUsing (Moments.GaussHermite()) 4
          Update.iterated 5
          Update.iteratedUsing Moments.Cubature 5
          Update.mixture >> Update.withoutSafeguard
          Update.mixtureUsing Moments.Cubature >> Update.withoutSafeguard >> Update.withShadow false
          Update.ofFunction Moments.Linearized (fun _ innovation -> innovation.KalmanUpdate())
          Update.ofScalarFunction Moments.Linearized kalman ]

    for update in updates do
        let step = Noise.gaussian 3.0 |> direct |> update
        Observation.create 0.0 [ 2.0 ] |> Pipeline.apply step prior |> assertMoments 0.5 0.75

[<Fact>]
let ``A scale and a correlation time both enlarge the noise`` () =
    let update =
        direct (Noise.gaussian 0.25)
        |> Sensor.withNoiseScale (Model.ofFunction 1 1 (fun _ -> [| 2.0 |]))
        |> Sensor.withCorrelationTime (0.5 / Math.Atanh 0.5)
        |> Update.linear

    // The second from a source counts half.
    [ for time, source in [ 0.0, "a"; 1.0, "a"; 1.0, "b" ] -> Observation.create time [ 7.0 ] |> Observation.withSource source ]
    |> List.fold (Pipeline.apply (Predict.linearized (Dynamics.constant 1) >=> update)) prior
    |> assertMoments 5.0 (1.0 / 3.5)

[<Fact>]
let ``A short burn is found by its times or by short steps`` () =
    let burn = Model.ofContextFunction 1 1 (fun at _ -> [| (if at.Time >= 130.0 && at.Time < 150.0 then 0.1 else 0.0) |])

    for told in [ Model.switchingAt [ 130.0; 150.0 ]; Model.withLargestStep 10.0 ] do
        let dynamics = told burn |> Dynamics.continuous None
        let step = dynamics |> Dynamics.step { Time = 0.0; Dt = 600.0; Inputs = [||] } [ 0.0 ]
        Assert.Equal(2.0, step.Next[0], 1e-6)

[<Fact>]
let ``Controls drive the process noise, and a saved estimate holds them`` () =
    let walk =
        Dynamics.constant 1
        |> Dynamics.withNoise (Model.ofContextFunction 1 1 (fun at _ -> at.Inputs))
        |> Predict.linearized

    Observation.create 0.0 []
    |> Observation.withControls [ 4.0 ]
    |> Pipeline.apply walk prior
    |> Estimate.toJson
    |> Estimate.ofJson
    |> fun restored -> Observation.create 1.0 [] |> Pipeline.apply walk restored
    |> assertMoments 0.0 5.0
