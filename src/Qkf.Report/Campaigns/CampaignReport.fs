/// The report on what `qkf run` wrote.
module internal Qkf.Report.Campaigns.CampaignReport

open System.Text.Json
open Qkf.Report
open Qkf.Experiments.Campaigns

/// The rows of traces.parquet that are read, unless one run has more.
let private mostTraceRows = 400_000L

let private figures (results: Results) =
    let scenario, steps = results.Scenario, results.Variant.Steps
    let runs = max 1L (mostTraceRows / results.Variant.Rows) |> min results.KeptRuns
    let traces = results.Traces(int runs, steps)

    let overTime =
        let firstRun = [ for pen, rows in traces -> pen, rows |> Rows.where (fun row -> rows["run"][row] = 0.0) ]
        let caption = "Run 0. Where the errors are small beside the motion, the lines coincide."

        match Common.trajectory scenario (fun _ -> true) caption firstRun with
        | _ when steps = 1 -> []
        | [] -> Common.states scenario (Quantities.timeAxis scenario) (fun _ -> true) caption firstRun
        | maps -> maps

    [ Accuracy.bars results
      Dispersions.figures results (Dispersions.rank results)
      if steps = 1 then
          FirstUpdate.figure results
      Consistency.sigmas results
      Consistency.normalisedSquares results
      if steps > 1 then
          overTime
          Consistency.errorsInBounds results traces
          FirstUpdate.figure results
      Accuracy.tails results
      Dispersions.worstRuns results
      Common.residuals scenario (Words.counted runs "kept run") traces ]
    |> List.concat
    |> Outages.shade results

let private sweep (key: string) (campaigns: Results list) (page: Page) =
    let within (results: Results) = List.map (fun (text: string) -> $"At {Sweep.setting key results}, {text}")
    let ends = List.distinct [ campaigns.Head; List.last campaigns ]

    { page with
        Facts = page.Facts @ [ $"""{Words.counted campaigns.Length "value"} of {key}""" ]
        Verdict =
            [ for results in campaigns do
                  for row in CampaignVerdict.rows results ->
                      { row with Cells = (key, Verdict.cell (string results.Variant.Value) "") :: row.Cells } ]
        Findings =
            List.collect (fun (results: Results) -> results.Best $" at {Sweep.setting key results}") ends
            @ List.collect (fun results -> within results (CampaignVerdict.gains results)) ends
            @ List.collect (fun results -> within results (CampaignVerdict.losses results)) campaigns
        Figures =
            Sweep.figures key campaigns
            @ [ for results in ends do
                    for figure in figures results -> { figure with Part = Sweep.setting key results } ] }

/// Refuses a summary that is not of this campaign.
let private parseSummary (campaign: Campaign) (json: string) =
    let summary = CampaignSummary.Parse json
    let stored = [ for each in summary.Campaigns -> List.ofSeq each.Filters.Keys ]

    if stored <> [ for variant in campaign.Variants -> [ for filter in variant.Scenario.Filters -> filter.Name ] ] then
        raise (JsonException())

    summary

let page (folder: Folder) : Page =
    let steps = folder.Table CampaignTables.Steps
    let describe = steps.Describe
    let campaign = Campaign.FromMetadata(steps.Metadata, steps.Path, describe)
    let summary = folder.Summary(steps, parseSummary campaign)
    let stepRows = campaign.Variants |> Seq.sumBy _.Rows

    let tables =
        { Steps = Table.expectRows stepRows steps
          Runs =
            folder.Table CampaignTables.Runs
            |> Table.expectRows (campaign.Runs * int64 (campaign.Variants |> Seq.sumBy _.Filters))
          Traces = folder.Table CampaignTables.Traces |> Table.expectRows (campaign.KeepRuns * stepRows)
          Folder = folder.Path }

    let pens = Palette.pens (campaign.Variants |> Seq.collect _.Scenario.Filters)
    let campaigns = List.init campaign.Variants.Length (fun index -> Results(campaign, index, summary, tables, pens))
    let first = campaigns.Head

    let outline =
        { Title = campaign.Scenario.Title |> Option.ofObj |> Option.defaultValue "Monte Carlo campaign"
          Facts =
            [ Words.counted campaign.Runs "Monte Carlo run"
              if campaigns |> List.forall (fun results -> results.Variant.Steps = first.Variant.Steps) then
                  Words.counted first.Variant.Steps "step"
              $"seed {campaign.Seed}"
              if summary.FailedSimulations > 0L then
                  $"""the truth itself stopped being finite in {Words.counted summary.FailedSimulations "run"}"""
              if campaign.KeepRuns = 0L then
                  "no run was kept, so plots of single runs are left out (see --keep-runs)" ]
          Verdict = []
          Findings = []
          Method = CampaignVerdict.method campaign.Scenario
          Figures = []
          Metadata = steps.Metadata }

    match campaign.SweepKey with
    | null ->
        { outline with
            Verdict = CampaignVerdict.rows first
            Findings =
                first.Best ""
                @ CampaignVerdict.gains first
                @ CampaignVerdict.losses first
                @ Dispersions.findings first (Dispersions.rank first)
            Figures = figures first }
    | key -> sweep key campaigns outline
