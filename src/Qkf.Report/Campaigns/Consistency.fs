/// Figures that set what filters claim against what they do.
module internal Qkf.Report.Campaigns.Consistency

open Qkf.Report
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private runsDrawn = 25

let private thrice (sigmas: float[]) = Array.map ((*) 3.0) sigmas

let private estimated (quantity: Quantity) (steps: Rows) = steps[$"estimated_sigma_{quantity.Name}"]

let private effective (quantity: Quantity) (steps: Rows) = steps[$"effective_sigma_{quantity.Name}"]

let errorsInBounds (results: Results) (traces: (Pen * Rows) list) =
    let scenario = results.Scenario
    let shown, rest = Quantities.fewWithPanels results.Pens.Length "states" scenario.States

    let runs = [ for _, rows in traces -> rows |> Rows.splitBy rows["run"] |> Array.truncate runsDrawn |> Array.map snd ]

    let panels (state: Quantity) =
        let axis = Common.errorAxis state [| for _, steps in results.Steps -> Common.reach (thrice (estimated state steps)) |]

        [ for (pen, steps), runs in List.zip results.Steps runs ->
              let errors = [| for run in runs -> Plot.path run["time"] (Quantities.errors scenario state run) |]

              Plot.panel
                  $"{state.Name} · {pen.Filter}"
                  (Quantities.timeAxis scenario)
                  axis
                  [ Plot.paths (Line(Solid, 0.7)) "single runs" Palette.grey errors |> Plot.faded 0.55
                    Plot.mirrored (Line(Solid, 2.4)) $"{pen.Filter} estimated 3σ" pen.Colour steps["time"] (thrice (estimated state steps))
                    Plot.mirrored (Line(Dashed, 1.2)) "effective 3σ" Palette.ink steps["time"] (thrice (effective state steps)) ] ]

    shown
    |> List.collect panels
    |> Plot.figure
        "Errors of single runs, inside 3σ"
        ($"""The first {Words.counted runs.Head.Length "kept run"}. The estimated bound is the filter's own; """
         + "the effective one is the spread of all runs' errors. They coincide for a consistent filter. "
         + $"A state has one scale, that of its estimated bounds.{rest}")
        (Common.columnsFor results.Pens.Length)

let sigmaPanel title (results: Results) (quantity: Quantity) =
    let label = Words.inUnitOf quantity $"{quantity.Name} σ"

    if results.Variant.Steps = 1 then
        Common.bars
            title
            label
            [ for pen, steps in results.Steps do
                  { pen with Filter = $"{pen.Filter} estimated" }, Array.head (estimated quantity steps)
                  { pen with Filter = $"{pen.Filter} effective" }, Array.head (effective quantity steps) ]
    else
        Plot.magnitudes
            title
            (Quantities.timeAxis results.Scenario)
            label
            [ for pen, steps in results.Steps do
                  Plot.series (Line(Solid, pen.Width)) $"{pen.Filter} estimated" pen.Colour steps["time"] (estimated quantity steps)
                  Plot.series (Line(Dashed, pen.Width)) $"{pen.Filter} effective" pen.Colour steps["time"] (effective quantity steps) ]

let sigmas (results: Results) =
    let shown, rest = Quantities.few "states and groups" results.Headline

    [ for quantity in shown -> sigmaPanel quantity.Name results quantity ]
    |> Plot.figure
        "Estimated against effective σ"
        ("Estimated is from the filters' covariances; effective is the spread of their errors over all runs. "
         + $"Lower is better, and a filter's two should agree.{rest}")
        2

let normalisedSquares (results: Results) =
    let panel (name: string, column: string) =
        let first = snd results.Steps.Head
        let lows, highs = first[$"{column}_low"], first[$"{column}_high"]

        if results.Variant.Steps = 1 then
            let title = $"{name}: 95%% bounds {Words.twoDecimals lows[0]} to {Words.twoDecimals highs[0]}"
            Common.bars title $"mean {name}" [ for pen, steps in results.Steps -> pen, Array.head steps[column] ]
        else
            Plot.magnitudes
                name
                (Quantities.timeAxis results.Scenario)
                $"mean {name}"
                [ Plot.band "95% bounds" Palette.grey first["time"] lows highs
                  for pen, steps in results.Steps do
                      Palette.line pen steps["time"] steps[column] ]

    [ "NEES", "nees"; "NIS", "nis" ]
    |> List.map panel
    |> Plot.figure
        "NEES and NIS"
        ("Squared errors and residuals, each in units of its claimed covariance and averaged over the runs. Above the bounds a filter is "
         + "overconfident. The bounds assume Gaussian errors and narrow as runs are added, "
         + "so judge a large campaign by the distance from them.")
        2
