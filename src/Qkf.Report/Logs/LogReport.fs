/// The report on what `qkf filter` wrote.
module internal Qkf.Report.Logs.LogReport

open System
open System.Text.Json
open Qkf.Report
open Qkf.Experiments.Campaigns
open Qkf.Experiments.Logs
open Qkf.Scenarios
open Qkf.Scenarios.Models

/// The rows of the table that are plotted. The verdict is of all of them.
let private mostRows = 400_000.0

/// Neighbouring rows have correlated errors, so this many count as one sample of the NEES.
let private rowsInSample = 20.0

/// Every filter keeps the same rows. Multiples of the golden ratio are evenly spread, yet keep step with no cycle of sensors.
let private sample (table: Table) =
    let share = mostRows / float table.Rows

    table.Where(fun batch ->
        let lines = batch["row"]
        fun row -> lines[row] * 0.6180339887498949 % 1.0 < share)

let private parseSummary (scenario: Scenario) (json: string) =
    match JsonSerializer.Deserialize(json, LogJson.Default.LogSummary) with
    | NonNull summary when List.ofSeq summary.Filters.Keys = [ for filter in scenario.Filters -> filter.Name ] -> summary
    | _ -> raise (JsonException())

let private comparison (filter: LogFilterSummary) = Verdict.comparison filter.Baseline filter.Gain

let private verdict (scenario: Scenario) (summary: LogSummary) (headline: Quantity list) (pen: Pen) : Row =
    let filter, rows = summary.Filters[pen.Filter], float summary.Rows

    let cells =
        [ match headline with
          | lead :: _ ->
              yield! Verdict.errors (fun name -> $"{name} RMSE") filter.Rmse headline
              $"Gain in {lead.Name}", Verdict.gain (comparison filter lead)

              "Mean NEES",
              Verdict.consistency
                  (max 1.0 (rows / rowsInSample))
                  (float (filter.ExpectedNees.GetValueOrDefault()))
                  (Verdict.orNan filter.Nees)
          | [] -> yield! Verdict.errors (fun name -> $"RMS {name} residual") filter.ResidualRms scenario.Components

          if headline.IsEmpty && summary.Filters.Values |> Seq.exists _.LogLikelihood.HasValue then
              "Log-likelihood", Verdict.figure (Verdict.orNan filter.LogLikelihood)

          "Mean NIS", Verdict.consistency rows (Verdict.orNan filter.ExpectedNis) (Verdict.orNan filter.Nis)
          "Lost", Verdict.lost filter.Lost (if filter.FailedAt.HasValue then $"failed at {filter.FailedAt.Value}" else "")
          "Fallbacks", Verdict.count filter.Fallbacks
          "Gated", Verdict.count filter.Gated ]

    { Pen = pen; Cells = cells }

/// The summaries of 0.1.0 name no best filter, so it is found from their errors, with no interval.
let private best (summary: LogSummary) =
    summary.Best
    |> Option.ofObj
    |> Option.orElseWith (fun () -> BestFilter.Of(summary, fun _ _ -> Gain(Nullable(), Nullable(), Nullable())) |> Option.ofObj)
    |> Option.map _.Describe(summary)
    |> Option.toList

let private comparisons (summary: LogSummary) (headline: Quantity list) =
    match headline with
    | lead :: _ ->
        [ for KeyValue(name, filter) in summary.Filters do
              yield! comparison filter lead |> Option.map (Verdict.finding name $"{lead.Name} error") |> Option.toList ]
    | [] ->
        [ "The log has no true_<state> column, so errors are not known. The residuals show how well each filter predicts the next row." ]

let page (folder: Folder) : Page =
    let table = folder.Table EstimatesTable.FileName
    let scenario = Table.scenario table
    let summary = folder.Summary(table, parseSummary scenario)
    let names = List.ofSeq summary.Filters.Keys
    let rows = table |> Table.expectRows (summary.Rows * int64 names.Length) |> sample
    let filters = Common.byFilter table (Palette.pens scenario.Filters) rows
    let headline = [ for name in summary.Headline -> Quantities.named scenario name ]
    let hasTruth (state: Quantity) = table.Has $"true_{state.Name}"
    let known = scenario.States |> Seq.filter hasTruth |> Seq.toList
    let estimates = if summary.Smoothed then "Smoothed estimates." else "Filtered estimates."

    let time = Quantities.clockAxis scenario table
    let rmse (quantity: Quantity) = [ for pen, _ in filters -> pen, Verdict.orNan summary.Filters[pen.Filter].Rmse[quantity.Name] ]

    // The folders of 0.1.0 have no table of the noise.
    let noise =
        if folder.Has NoiseTable.FileName then
            NoiseFigures.figures scenario (folder.Table NoiseTable.FileName).All
        else
            []

    { Title = scenario.Title |> Option.ofObj |> Option.defaultValue "Filtered log"
      Facts =
        [ match table.Metadata.Extra.TryGetValue "log" with
          | true, name -> string name
          | _ -> ()
          Words.counted summary.Rows "row"
          if summary.Smoothed then
              "smoothed"
          if int64 rows.Count < table.Rows then
              $"the plots show an even sample of {Words.count (snd filters.Head).Count} rows" ]
      Verdict = [ for pen, _ in filters -> verdict scenario summary headline pen ]
      Findings = best summary @ comparisons summary headline
      Method =
        "The gain is the share by which RMSE is below that of the linear filter. Its 95% confidence interval comes from long stretches of "
        + "the log, since neighbouring errors are correlated. "
        + Verdict.consistencyMethod
      Figures =
        Common.errorBars headline rmse
        @ Common.trajectory scenario hasTruth estimates filters
        @ LogFigures.uncertainPath scenario hasTruth filters
        @ Common.states scenario time hasTruth estimates filters
        @ LogFigures.errorsInBounds scenario time known filters
        @ LogFigures.sigmas scenario time filters
        @ LogFigures.normalisedSquares time known.Length filters
        @ Common.residuals scenario "the log" filters
        @ noise
      Metadata = table.Metadata }
