/// Figures of how large the errors are.
module internal Qkf.Report.Campaigns.Accuracy

open System
open System.Collections.Generic
open Qkf.Report
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private binsInDecade = 200.0

let bars (results: Results) =
    Common.errorBars results.Headline (fun quantity ->
        [ for pen in results.Pens -> pen, Verdict.orNan (results.Summary pen).Rmse[quantity.Name] ])

/// The share of runs whose RMSE exceeds each value. Runs are counted in narrow bins, since there may be a hundred million.
let private tail (results: Results) (quantity: Quantity) =
    let counts = dict [ for pen in results.Pens -> pen.Filter, SortedDictionary<int, int64>() ]

    for batch in results.RunBatches do
        for filter, error in Array.zip (batch.Texts "filter") batch[$"rmse_{quantity.Name}"] do
            if Double.IsNormal error && counts.ContainsKey filter then
                let bin = int (floor (binsInDecade * log10 (abs error)))
                counts[filter][bin] <- snd (counts[filter].TryGetValue bin) + 1L

    let curve (pen: Pen) =
        let bins = counts[pen.Filter]
        let beyond = Array.scanBack (+) (Seq.toArray bins.Values) 0L |> Array.take bins.Count

        Palette.line
            pen
            [| for bin in bins.Keys -> 10.0 ** (float bin / binsInDecade) |]
            [| for count in beyond -> float count / float results.Runs |]

    let curves = List.map curve results.Pens

    let ends =
        [| for curve in curves do
               for path in curve.Paths -> let struct (error, _) = Array.last path in error |]

    Plot.panel
        quantity.Name
        (Plot.magnitudeAxis (Words.inUnitOf quantity "RMSE of a run") ends)
        { Label = "share of runs that are worse"; Scale = Logarithmic }
        curves

let tails (results: Results) =
    results.Headline
    |> List.truncate (if results.Runs > 1L then 2 else 0)
    |> List.map (tail results)
    |> Plot.figure
        "The worst runs"
        "How often a run's error exceeds each value. A filter that now and then diverges has a tail that reaches far to the right."
        2
