open Qkf.Commands
open Qkf.Filters
open Qkf.Scenarios

let scenario =
    Scenario
        .Load("rendezvous")
        .WithFilters("ekf")
        .WithFilter("mine", fun model -> Predict.Linearized(model.Dynamics).Then(Update.Quadratic model.Sensors[0]))

let result = MonteCarlo.Run(scenario, runs = 100L)
printfn "%b" (result.Filters["mine"].Rmse["position"] < result.Filters["ekf"].Rmse["position"])
printfn "%.6f" (result.Filters["mine"].Rmse["position"])
