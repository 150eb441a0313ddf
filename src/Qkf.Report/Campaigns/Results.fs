namespace Qkf.Report.Campaigns

open Qkf.Report
open Qkf.Experiments.Campaigns
open Qkf.Scenarios

/// The three tables of a campaign, and the folder that holds them.
type internal Tables = { Steps: Table; Runs: Table; Traces: Table; Folder: string }

/// The results of one campaign, which in a sweep is that of one value.
type internal Results(campaign: Campaign, index: int, summary: CampaignSummary, tables: Tables, allPens: Pen list) =
    let variant = campaign.Variants[index]
    let pens = [ for filter in variant.Scenario.Filters -> allPens |> List.find (fun pen -> pen.Filter = filter.Name) ]

    let isOwn (batch: Rows) : int -> bool =
        match variant.Value with
        | null -> fun _ -> true
        | _ when campaign.SweepsNumbers -> Array.get batch["sweep"] >> (=) variant.Number.Value
        | text -> Array.get (batch.Texts "sweep") >> (=) text

    let byFilter (table: Table) (keep: Rows -> int -> bool) =
        table.Where(fun batch ->
            let own, kept = isOwn batch, keep batch
            fun row -> own row && kept row)
        |> Common.byFilter table pens

    let steps =
        lazy
            (let filters = byFilter tables.Steps (fun _ _ -> true)

             if (snd filters.Head).Count <> variant.Steps then
                 Table.damaged "some steps are missing" tables.Steps

             filters)

    member _.Scenario: Scenario = variant.Scenario

    member _.Variant = variant

    member _.Runs = campaign.Runs

    member _.KeptRuns = campaign.KeepRuns

    member _.Pens = pens

    /// The groups, then the states that are in none.
    member _.Headline = [ for score in Score.Headline variant.Scenario -> Quantities.named variant.Scenario score.Name ]

    member _.Summary(pen: Pen) = summary.Campaigns[index].Filters[pen.Filter]

    /// The sentence that names the best filter, with `where` after those words. The summaries of 0.1.0 have none.
    member _.Best(where: string) =
        let own = summary.Campaigns[index]
        own.Best |> Option.ofObj |> Option.map _.Describe(own.Filters, where) |> Option.toList

    member _.Steps = steps.Value

    /// The first steps of the first kept runs.
    member _.Traces(runs: int, steps: int) =
        byFilter tables.Traces (fun batch ->
            let run, step = batch["run"], batch["step"]
            fun row -> run[row] < float runs && step[row] <= float steps)

    /// Each filter's rows of runs.parquet for the first runs.
    member _.FirstRuns(runs: int) = byFilter tables.Runs (fun batch -> Array.get batch["run"] >> (>) (float runs))

    member val Folder = tables.Folder

    /// The rows of runs.parquet, which may be too many to hold at once.
    member _.RunBatches = tables.Runs.Batches |> Seq.map (fun batch -> Rows.where (isOwn batch) batch)
