/// Shades the times at which no sensor measures.
module internal Qkf.Report.Campaigns.Outages

open System
open Qkf.Report

/// More could not be told apart, so only the longest are shaded.
let private mostShaded = 1000

/// The stretches of steps at which no run has a measurement, each reaching half a step beyond its ends.
let stretches (results: Results) =
    let times, half = (snd results.Steps.Head)["time"], results.Scenario.RequireSimulation().Dt / 2.0

    let isSilent step =
        step >= 0
        && step < times.Length
        && results.Steps |> List.exists (fun (_, steps) -> steps["runs"][step] > 0.0)
        && results.Steps
           |> List.forall (fun (_, steps) -> Double.IsNaN(steps["nis"][step]) && steps["skipped"][step] = 0.0)

    let edges side =
        [| 0 .. times.Length - 1 |] |> Array.filter (fun step -> isSilent step && not (isSilent (step + side)))

    if results.Scenario.Truth.Conditions |> Seq.exists isNull then
        [||]
    else
        Array.map2 (fun first last -> times[first] - half, times[last] + half) (edges -1) (edges 1)
        |> Array.sortByDescending (fun (start, finish) -> finish - start)
        |> Array.truncate mostShaded

/// A line that has no points in a stretch, as the NIS has none, must not be drawn across it.
let private interrupt (step: float) (series: Series) =
    let across (struct (x, _)) = x

    let split (path: Path) =
        let breaks = [| 1 .. path.Length - 1 |] |> Array.filter (fun i -> across path[i] - across path[i - 1] > 1.5 * step)
        [| for first, next in Array.pairwise [| 0; yield! breaks; path.Length |] -> path[first .. next - 1] |]

    // A lone point is no line, so a sensor that measures at single steps keeps its points joined.
    let pieces = Array.collect split series.Paths

    if series.Mark.IsLine && pieces.Length > 0 && pieces |> Array.averageBy (Array.length >> float) >= 2.0 then
        { series with Paths = pieces }
    else
        series

/// Adds the shading to every panel that is over time.
let shade (results: Results) (figures: Figure list) =
    let time, silent = Quantities.timeAxis results.Scenario, stretches results

    let shadePanel (panel: Panel) =
        if panel.X = time && silent.Length > 0 then
            let series = List.map (interrupt (results.Scenario.RequireSimulation().Dt)) panel.Series
            { panel with Series = series @ [ Plot.shading "no sensor measures" Palette.grey silent ] }
        else
            panel

    [ for figure in figures -> { figure with Panels = List.map shadePanel figure.Panels } ]
