/// The one scene whose tracks, detections and truth the folder holds.
module internal Qkf.Report.Tracking.Scene

open System
open Qkf.Filters
open Qkf.Report
open Qkf.Scenarios
open Qkf.Scenarios.Models
open Qkf.Scenarios.Tracking
open Qkf.Tracking.Targets

let private mostDetections = 3000

let private mostTargetsScored = 5000

/// Detections as positions, found as the tracker finds the position of a new track. Those that fix none are left out.
let private locate (tracking: TrackingScenario) (detections: Table) =
    let scenario = tracking.Scenario
    let all = detections.All

    let sensorOf (rows: Rows) row = if tracking.HasSeveralSensors then (rows.Texts "sensor")[row] else tracking.Sensors[0].Name

    let locators =
        dict
            [ for sensor in tracking.Sensors do
                  if sensor.StartsTracks && not scenario.LacksCode then
                      sensor.Name, (sensor.Definition, Locator(sensor.Definition.Sensor, scenario.Prior, Seq.toArray tracking.Position)) ]

    let placeable = [| 0 .. all.Count - 1 |] |> Array.filter (sensorOf all >> locators.ContainsKey)
    let rows = all |> Rows.pick (Sample.spread mostDetections placeable)

    let place row =
        let sensor, locator = locators[sensorOf rows row]
        let values = [| for measured in sensor.Components -> rows[measured.Name][row] |]
        let inputs = [| for input in scenario.Inputs -> rows[input][row] |]
        let context = ModelContext(rows[scenario.TimeColumn][row], 0.0, ReadOnlySpan inputs)

        match if Array.forall Double.IsFinite values then locator.Locate(ReadOnlySpan values, &context) else null with
        | null -> Array.create scenario.States.Length nan
        | estimate -> estimate.Mean.ToArray()

    let places = Array.init rows.Count place

    let column name =
        match scenario.States |> Seq.tryFindIndex (fun state -> state.Name = name) with
        | Some index -> [| for place in places -> place[index] |]
        | None -> rows[name]

    Rows(rows.Count, column, rows.Texts)

let map (tracking: TrackingScenario) (detections: Table) (truth: Rows option) (tracks: (Pen * Rows) list) caption =
    let scenario, position = tracking.Scenario, Seq.toList tracking.PositionStates

    // A position on a line is drawn against time.
    let across, up =
        match position with
        | x :: y :: _ -> x, y
        | _ -> Quantity("time", scenario.TimeUnit), position.Head

    let path (timeColumn: string) (rows: Rows) = Plot.path rows[if position.Length > 1 then across.Name else timeColumn] rows[up.Name]
    let located = locate tracking detections

    let dots = Plot.paths (Dots 3.0) "detections" "#b7bdc7" [| path scenario.TimeColumn located |]

    let targets =
        [ for rows in Option.toList truth ->
              rows
              |> Rows.splitBy (rows.Texts "target")
              |> Array.map (snd >> path scenario.TimeColumn)
              |> Plot.paths (Line(Solid, 6.0)) "truth" Palette.ink
              |> Plot.faded 0.22 ]

    let lines =
        [ for pen, rows in tracks ->
              rows
              |> Rows.splitBy rows["track"]
              |> Array.map (snd >> path "time")
              |> Plot.paths (Line(Solid, 1.8)) pen.Filter pen.Colour ]

    let panel (own: Series) =
        let ends = Plot.paths (Dots 5.0) own.Name own.Colour [| Array.map Array.last own.Paths |]
        let title = $"""{own.Name}: {Words.counted own.Paths.Length "track"}"""
        let view = Plot.map title across up (targets @ lines) (dots :: targets @ [ own; ends ])
        if position.Length > 1 then view else { view with Shape = Tall }

    let sampled =
        if located.Count > 0 && int64 located.Count < detections.Rows then
            $" {Words.count located.Count} of {Words.count detections.Rows} detections are shown."
        else
            ""

    lines |> List.map panel |> Plot.figure "Track map" $"{caption} A dot marks where each track ends.{sampled}" 2

/// The mean NEES of position, with the covariance's diagonal, of the track nearest to each target within the cutoff.
let positionNees (tracking: TrackingScenario) (truth: Rows) (tracks: Rows) =
    let scenario, cutoff = tracking.Scenario, tracking.RequireMetric().Cutoff
    let scans = tracks |> Rows.splitBy tracks["time"] |> dict

    let score row =
        match scans.TryGetValue(truth[scenario.TimeColumn][row]) with
        | false, _ -> nan
        | true, scan ->
            let axes =
                [| for state in tracking.PositionStates ->
                       Quantities.differences scenario state scan[state.Name] (Array.create scan.Count (truth[state.Name][row])),
                       scan[$"var_{state.Name}"] |]

            let squaredDistance track = axes |> Array.sumBy (fun (errors, _) -> errors[track] * errors[track])
            let nearest = Seq.minBy squaredDistance (seq { 0 .. scan.Count - 1 })

            if squaredDistance nearest < cutoff * cutoff then
                axes |> Array.sumBy (fun (errors, variances) -> errors[nearest] * errors[nearest] / variances[nearest])
            else
                nan

    // Each target is set against every track of its scan, so crowded scenes have fewer targets scored.
    let affordable = 20_000_000 / max 1 (tracks.Count / max 1 scans.Count)

    [| 0 .. truth.Count - 1 |]
    |> Sample.spread (min affordable mostTargetsScored)
    |> Array.map score
    |> Sample.mean
