/// A leaking tank, and a filter that knows how far its gauge can read low. This program has every command of qkf:
///   dotnet run -c Release --project examples/FSharpCampaign -- run custom --runs 1000
module FSharpCampaign

open Qkf.Commands
open Qkf.Filters
open Qkf.FSharp
open Qkf.Scenarios
open Qkf.Scenarios.Models

/// The level falls by a share of itself in each unit of time. That share is unknown, and is the second state.
let draining =
    Model.ofContextFunction 2 2 (fun context state -> [| state[0] * exp (-state[1] * context.Dt); state[1] |])
    |> Dynamics.discrete None

/// The gauge's errors are skewed, which a quadratic update gains from.
let gauge =
    Model.ofFunction 2 1 (fun state -> [| state[0] |])
    |> Sensor.create (Noise.exponential 0.5 |> Noise.withMean 0.0)
    |> Sensor.named "gauge"

/// A step of our own, as a pure function. The gauge never reads more than 0.5 too low, so each reading caps the level.
let capLevel (observation: Observation) (estimate: Estimate) =
    match List.ofSeq observation.Values with
    | [ reading ] when estimate.Mean[0] > reading + 0.5 ->
        let covariance = Estimate.covariance estimate
        let shift = covariance.Column 0 * (reading + 0.5 - estimate.Mean[0]) / covariance[0, 0]
        estimate |> Estimate.withMoments (Estimate.mean estimate + shift) covariance
    | _ -> estimate

let capped (model: SystemModel) =
    Predict.linearized model.Dynamics >=> Update.quadratic model.Sensors[0] >=> Pipeline.ofFunction capLevel

let prior = Estimate.ofVariances [ 5.0; 0.05 ] [ 1.0; 1e-4 ]

let scenario =
    Scenario
        .Create([ "level"; "leak" ], prior, draining, gauge, [ "reading" ])
        .Set("title=A leaking tank", "units.level=m")
        .WithSimulation(dt = 1.0, steps = 60)
        .WithFilters("ekf", "qekf")
        .WithFilter("capped", capped)

[<EntryPoint>]
let main arguments = QkfTool().WithScenario("custom", scenario).Run arguments
