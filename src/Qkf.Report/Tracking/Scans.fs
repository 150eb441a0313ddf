/// Figures over the scans of a scene, averaged over the runs.
module internal Qkf.Report.Tracking.Scans

open System.Collections.Generic
open Qkf.Report

let private columns = [| "time"; "tracks"; "targets"; "gospa"; "gospa_localisation"; "gospa_missed"; "gospa_false" |]

/// Neighbouring scans have correlated errors, so the interval of a single scene comes from this many stretches of it.
let private stretches = 10

/// For each filter, a row for each scan with the mean of each column.
let means (metrics: Table) (pens: Pen list) =
    let sums = dict [ for pen in pens -> pen.Filter, SortedDictionary<float, int ref * float[]>() ]

    for batch in metrics.Batches do
        let filters, scans, values = batch.Texts "filter", batch["scan"], [| for column in columns -> batch[column] |]

        for row in 0 .. batch.Count - 1 do
            if sums.ContainsKey filters[row] then
                let own = sums[filters[row]]
                own.TryAdd(scans[row], (ref 0, Array.zeroCreate columns.Length)) |> ignore
                let count, sum = own[scans[row]]
                count.Value <- count.Value + 1
                values |> Array.iteri (fun column cells -> sum[column] <- sum[column] + cells[row])

    [ for pen in pens ->
          let own = sums[pen.Filter]

          let mean column =
              let index = Array.findIndex ((=) column) columns
              [| for count, sum in own.Values -> sum[index] / float count.Value |]

          pen, Rows(own.Count, mean, (fun _ -> Array.create own.Count pen.Filter)) ]

/// Half the width of the 95% interval on the mean difference in GOSPA between two filters in a single scene.
let reachOfDifference (own: Rows) (baseline: Rows) =
    if own.Count < 2 * stretches || own.Count <> baseline.Count then
        nan
    else
        let means = Array.map2 (-) own["gospa"] baseline["gospa"] |> Array.splitInto stretches |> Array.map Sample.mean
        let student = MathNet.Numerics.Distributions.StudentT.InvCDF(0.0, 1.0, float (stretches - 1), 0.975)
        student * Sample.deviation means / sqrt (float stretches)

let figures (time: Axis) (distance: Qkf.Scenarios.Models.Quantity) (order: float) (averaged: string) (scans: (Pen * Rows) list) =
    let lines column = [ for pen, rows in scans -> Palette.line pen rows["time"] rows[column] ]
    let first = snd scans.Head

    let power =
        match distance.Unit with
        | null -> "cost"
        | unit when order = 1.0 -> $"cost [{unit}]"
        | unit when order = 2.0 -> $"cost [{unit}²]"
        | unit -> $"cost [{unit}^{order}]"

    let counts = lines "tracks" @ [ Plot.series (Line(Dashed, 1.3)) "targets" Palette.ink first["time"] first["targets"] ]

    let parts =
        [ for title, column in [ "Localisation", "gospa_localisation"; "Missed targets", "gospa_missed"; "False tracks", "gospa_false" ] ->
              Plot.panel title time (Plot.axis power) (lines column) ]

    let overview =
        [ Plot.panel "GOSPA" time (Plot.axis (Words.inUnitOf distance "GOSPA")) (lines "gospa")
          Plot.panel "Confirmed tracks" time (Plot.axis "number") counts ]

    if System.Double.IsNaN order then
        Plot.figure "Tracks over time" $"At each scan{averaged}." 2 overview
    else
        Plot.figure "GOSPA over time" $"At each scan{averaged}. Lower is better." 2 overview
        @ Plot.figure "The parts of GOSPA" $"In one scan they add up to GOSPA to the power {order}." 3 parts
