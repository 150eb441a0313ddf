open MathNet.Numerics.LinearAlgebra
open Qkf.Filters
open Qkf.FSharp

let dynamics =
    Model.linear (CreateMatrix.DenseOfArray(array2D [ [ 0.0; 1.0 ]; [ 0.0; 0.0 ] ]))
    |> Dynamics.continuous (Some(CreateMatrix.DenseOfDiagonalArray [| 0.0; 0.01 |]))

let mast =
    Model.ofFunction 2 1 (fun x -> [| sqrt (x[0] ** 2.0 + 9.0) |])
    |> Sensor.create (Noise.gamma 2.0 0.1)

let qekf = Predict.linearized dynamics >=> (Update.quadratic mast |> Update.withGate 30.0)
let prior = Estimate.ofVariances [ 4.0; 1.0 ] [ 0.04; 0.04 ]
let log = [ for time, range in [ 1.0, 6.0; 2.0, 7.1; 3.5, 8.2 ] -> Observation.create time [ range ] ]

let position = (log |> Pipeline.scan qekf prior |> Seq.last |> Estimate.mean)[0]
printfn $"%.2f{position} m"
match Observation.create -1.0 [ 5.0 ] |> Pipeline.tryApply qekf prior with
| Ok estimate -> printfn $"%A{Estimate.nis estimate}"
| Error(Diverged time) -> printfn $"diverged at %g{time}"
| Error(Refused _) -> printfn "refused"
let huber (estimate: Estimate) (innovation: Innovation) = innovation.KalmanUpdate(noiseFactor = max 1.0 (innovation.Nis / 1.8))
let robust = Predict.linearized dynamics >=> Update.ofFunction Moments.Linearized huber mast
printfn $"%A{(log |> List.fold (Pipeline.apply robust) prior).Status}"
printfn $"%.6f{position}"
