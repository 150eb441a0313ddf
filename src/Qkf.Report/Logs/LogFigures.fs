/// Figures of a single log, which has no other runs to average over.
module internal Qkf.Report.Logs.LogFigures

open System
open Qkf.Report
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private mostWindows = 100

let private shortestWindow = 5

let private threeSigma (state: Quantity) (rows: Rows) = rows[$"var_{state.Name}"] |> Array.map (fun variance -> 3.0 * sqrt variance)

let errorsInBounds (scenario: Scenario) (time: Axis) (known: Quantity seq) (filters: (Pen * Rows) list) =
    let shown, rest = Quantities.fewWithPanels filters.Length "states" known

    [ for state in shown do
          let axis =
              Common.errorAxis
                  state
                  [| for _, rows in filters do
                         Common.reach (threeSigma state rows)
                         Sample.quantile 0.999 (Array.map abs (Quantities.errors scenario state rows)) |]

          for pen, rows in filters ->
              Plot.panel
                  $"{state.Name} · {pen.Filter}"
                  time
                  axis
                  [ Plot.series (Line(Solid, 0.9)) "error" Palette.ink rows["time"] (Quantities.errors scenario state rows)
                    Plot.mirrored (Line(Solid, 1.4)) $"{pen.Filter} estimated 3σ" pen.Colour rows["time"] (threeSigma state rows) ] ]
    |> Plot.figure
        "Errors, inside 3σ"
        $"Estimate less truth. The error of a consistent filter stays within its own bounds nearly all the time.{rest}"
        (Common.columnsFor filters.Length)

let sigmas (scenario: Scenario) (time: Axis) (filters: (Pen * Rows) list) =
    let shown, rest = Quantities.few "states" scenario.States

    let panel (state: Quantity) =
        let lines = [ for pen, rows in filters -> Palette.line pen rows["time"] (Array.map sqrt rows[$"var_{state.Name}"]) ]
        let panel = Plot.magnitudes state.Name time (Words.inUnitOf state $"{state.Name} σ") lines

        match panel.Y.Scale, 1.5 * Common.reach (snd (Plot.coordinates lines)) with
        | Linear, top when top > 0.0 -> { panel with Y.Scale = Between(0.0, top) }
        | _ -> panel

    shown
    |> List.map panel
    |> Plot.figure
        "Estimated σ"
        $"What each filter claims. A smaller σ is a gain only if the filter is consistent.{rest}"
        (if shown.Length > 4 then 3 else 2)

/// The middle time of each window of rows, its sum of a column for each degree of freedom, and those degrees.
let private windows (column: string) (freedom: Rows -> float[]) (rows: Rows) =
    let scored = rows |> Rows.where (fun row -> Double.IsFinite(rows[column][row]))
    let degrees = freedom scored

    [| 0 .. scored.Count - 1 |]
    |> Array.splitInto (scored.Count / shortestWindow |> max 1 |> min mostWindows)
    |> Array.map (fun window ->
        let total = Array.sum (Rows.at window degrees)
        scored["time"][window[window.Length / 2]], Array.sum (Rows.at window scored[column]) / total, total)
    |> Array.unzip3

let normalisedSquares (time: Axis) (knownStates: int) (filters: (Pen * Rows) list) =
    let panel (name: string) column freedom =
        let windowed = [ for pen, rows in filters -> pen, windows column freedom rows ]
        let times, _, degrees = snd windowed.Head
        let lows, highs = degrees |> Array.map Sample.meanSquareBounds |> Array.unzip

        Plot.magnitudes
            name
            time
            $"{name} for each degree of freedom"
            [ Plot.band "95% bounds" Palette.grey times lows highs
              for pen, (times, means, _) in windowed do
                  Palette.line pen times means ]

    [ panel "NEES" "nees" (fun rows -> Array.create rows.Count (float knownStates))
      panel "NIS" "nis" (fun rows -> rows["dof"]) ]
    |> Plot.figure
        (if knownStates > 0 then "NEES and NIS" else "NIS")
        ("Means over short windows of rows, ideally 1. Above the bounds a filter is overconfident. The bounds take rows as independent, "
         + "which a good filter's residuals are and its errors are not.")
        2
