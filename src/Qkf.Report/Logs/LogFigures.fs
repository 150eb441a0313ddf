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
    // The NIS is of the measurements that passed the gate, as it is in the verdict.
    let isGated row = column = "nis" && (rows.Texts "status").[row].StartsWith("gated", StringComparison.Ordinal)
    let scored = rows |> Rows.where (fun row -> Double.IsFinite(rows[column][row]) && not (isGated row))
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

let private ellipsesOnPath = 40

/// The ellipse that holds 95% of a Gaussian, as the image of a circle under the covariance's Cholesky factor.
let private ellipse (x, y) (varianceX: float, covariance: float, varianceY: float) =
    let radius = sqrt (-2.0 * log 0.05)
    let shear = if varianceX > 0.0 then covariance / sqrt varianceX else 0.0
    let rest = sqrt (max 0.0 (varianceY - shear * shear))

    [| for step in 0..32 -> Math.Tau * float step / 32.0 |]
    |> Array.map (fun angle -> x + radius * sqrt varianceX * cos angle, y + radius * (shear * cos angle + rest * sin angle))
    |> Array.unzip
    ||> Plot.path

let uncertainPath (scenario: Scenario) (hasTruth: Quantity -> bool) (filters: (Pen * Rows) list) =
    let panel (x: Quantity, y: Quantity) (pen: Pen, rows: Rows) =
        let first, second = if scenario.States.IndexOf x < scenario.States.IndexOf y then x, y else y, x

        // The first rows are passed over, since their ellipses are those of the prior.
        let marked = rows |> Rows.pick (Sample.spread ellipsesOnPath [| rows.Count / ellipsesOnPath .. rows.Count - 1 |])
        let spreads = Array.zip3 marked[$"var_{x.Name}"] marked[$"cov_{first.Name}_{second.Name}"] marked[$"var_{y.Name}"]
        let ellipses = Array.map2 ellipse (Array.zip marked[x.Name] marked[y.Name]) spreads
        let truth mark name (rows: Rows) = Plot.series mark name Palette.ink rows[$"true_{x.Name}"] rows[$"true_{y.Name}"]

        let paths =
            [ Plot.series (Line(Solid, 1.4)) pen.Filter pen.Colour rows[x.Name] rows[y.Name]
              if hasTruth x && hasTruth y then
                  truth (Line(Dashed, 1.0)) "truth" rows
                  truth (Dots 4.0) "truth at each ellipse" marked ]

        Plot.map pen.Filter x y paths ((Plot.paths Area $"{pen.Filter} 95%% ellipse" pen.Colour ellipses |> Plot.faded 0.35) :: paths)

    [ for plane in List.truncate 1 (Quantities.planes scenario) do
          for filter in filters do
              panel plane filter ]
    |> Plot.figure
        "The path, with its uncertainty"
        "Each filter's own 95% ellipse at evenly spaced rows. Those of a consistent filter hold the truth 19 times in 20. Drag to zoom."
        (min 3 (Common.columnsFor filters.Length))
