/// The report on what `qkf track` wrote.
module internal Qkf.Report.Tracking.TrackingReport

open System
open System.Text.Json
open Qkf.Report
open Qkf.Experiments.Campaigns
open Qkf.Experiments.Tracking
open Qkf.Scenarios
open Qkf.Scenarios.Tracking

/// Errors of one track are correlated from scan to scan, so a scene's NEES is judged as if from this many samples.
let private samplesInScene = 100.0

type private Scores =
    { Gospa: float
      Interval: float * float
      Rmse: float
      Missed: float
      False: float
      Switches: float
      Tracks: float
      Baseline: string option
      Difference: float * float }

type private Summary = { Runs: int64; Scans: int64; Cutoff: float; Order: float; Filters: Map<string, Scores> }

let private parseSummary (names: string list) (json: string) =
    let root = JsonElement.Parse json
    let number (value: JsonElement) = if value.ValueKind = JsonValueKind.Null then nan else value.GetDouble()
    let pair (value: JsonElement) = if value.ValueKind = JsonValueKind.Null then nan, nan else number value[0], number value[1]

    let scores (name: string) =
        let field (key: string) = root.GetProperty("filters").GetProperty(name).GetProperty key

        { Gospa = number (field "gospa")
          Interval = pair (field "gospa_ci")
          Rmse = number ((field "rmse").GetProperty "position")
          Missed = number (field "missed_targets")
          False = number (field "false_tracks")
          Switches = number (field "switches")
          Tracks = number (field "tracks")
          Baseline = (field "baseline").GetString() |> Option.ofObj |> Option.filter (fun other -> List.contains other names)
          Difference = pair (field "difference_ci") }

    { Runs = root.GetProperty("runs").GetInt64()
      Scans = root.GetProperty("scans").GetInt64()
      Cutoff = number (root.GetProperty "cutoff")
      Order = number (root.GetProperty "order")
      Filters = Map [ for name in names -> name, scores name ] }

/// The interval is from paired runs, or from stretches of the scene where there is only one.
let private comparison (summary: Summary) (scans: Map<string, Rows>) (name: string) =
    let own = summary.Filters[name]

    own.Baseline
    |> Option.map (fun baseline ->
        let reference = summary.Filters[baseline].Gospa
        let difference = own.Gospa - reference
        let reach = Scans.reachOfDifference scans[name] scans[baseline]
        let low, high = if summary.Runs > 1L then own.Difference else difference - reach, difference + reach
        let share change = Figure.Of(-change / reference)
        baseline, Gain(share difference, share high, share low))

let page (folder: Folder) : Page =
    let table kind = folder.Table(TrackingTables.FileOf kind)
    let metrics = table TrackingTable.Metrics
    let scenario = Table.scenario metrics
    let tracking = TrackingSection.Read(scenario, metrics.Path)
    let names = [ for filter in scenario.Filters -> filter.Name ]
    let pens = Palette.pens scenario.Filters
    let summary = folder.Summary(metrics, parseSummary names)
    let scans = Scans.means (Table.expectRows (summary.Runs * summary.Scans * int64 names.Length) metrics) pens
    let scenes = (table TrackingTable.Scenes |> Table.expectRows (summary.Runs * int64 names.Length)).All
    let truth = if Double.IsNaN summary.Cutoff then None else Some (table TrackingTable.Truth).All
    let allTracks = (table TrackingTable.Tracks).All
    let tracks = [ for pen in pens -> pen, Rows.ofFilter pen.Filter allTracks ]
    let distance = Seq.head tracking.PositionStates
    let compare = comparison summary (Map [ for pen, rows in scans -> pen.Filter, rows ])

    let row (pen: Pen, own: Rows) : Row =
        let scores = summary.Filters[pen.Filter]
        let low, high = scores.Interval
        let perScan value = Verdict.cell (Words.twoDecimals value) "a scan"

        let cells =
            [ for truth in Option.toList truth do
                  Words.inUnitOf distance "Mean GOSPA",
                  Verdict.cell (Words.figure scores.Gospa) (if Double.IsNaN low then "" else $"{Words.figure low} to {Words.figure high}")

                  "Gain in GOSPA", Verdict.gain (compare pen.Filter)
                  Words.inUnitOf distance "Position RMSE", Verdict.figure scores.Rmse

                  "Position NEES",
                  Verdict.consistency samplesInScene (float tracking.Position.Length) (Scene.positionNees tracking truth own)

                  "Missed targets", perScan scores.Missed
                  "False tracks", perScan scores.False

                  "Track switches",
                  (if summary.Runs > 1L then
                       Verdict.cell (Words.twoDecimals scores.Switches) "a scene"
                   else
                       Verdict.count (int64 scores.Switches))
              "Confirmed tracks", perScan scores.Tracks ]

        { Pen = pen; Cells = cells }

    let differences =
        let gospa name = (Rows.ofFilter name scenes)["gospa"]

        [ for pen in pens do
              for baseline in Option.toList summary.Filters[pen.Filter].Baseline ->
                  Common.histograms
                      $"{pen.Filter} less {baseline}"
                      (Words.inUnitOf distance "difference in mean GOSPA")
                      [ pen, Array.map2 (-) (gospa pen.Filter) (gospa baseline) ] ]

    let several = summary.Runs > 1L

    { Title = scenario.Title |> Option.ofObj |> Option.defaultValue "Multi-target tracking"
      Facts =
        [ Words.counted summary.Runs "scene"
          Words.counted summary.Scans "scan"
          if truth.IsSome then
              $"""GOSPA of order {summary.Order} with a cutoff of {summary.Cutoff} {distance.Unit}""".TrimEnd() ]
      Verdict = List.map row tracks
      Findings =
        match truth with
        | Some _ -> names |> List.choose (fun name -> compare name |> Option.map (Verdict.finding name "GOSPA"))
        | None -> [ "There is no truth, so the tracks are not scored. Give one with --truth." ]
      Method =
        if truth.IsNone then
            ""
        else
            "GOSPA adds the errors of tracks to a cost for each missed target and each false track. Intervals are 95%, from "
            + (if several then "scenes that all filters share. " else "stretches of the one scene. ")
            + "The NEES is of the first scene: it pairs each target with its nearest track and leaves out correlations. "
            + Verdict.consistencyMethod
      Figures =
        Scene.map
            tracking
            (table TrackingTable.Detections)
            truth
            tracks
            (if several then "Confirmed tracks of the first scene." else "Confirmed tracks.")
        @ Scans.figures
            (Quantities.clockAxis scenario metrics)
            distance
            summary.Order
            (if several then ", averaged over the scenes" else "")
            scans
        @ Plot.figure
            "Differences, scene by scene"
            "Both filters track the same detections. Left of zero, the first named did better."
            2
            differences
      Metadata = metrics.Metadata }
