module internal Qkf.Report.Campaigns.CampaignVerdict

open Qkf.Report
open Qkf.Experiments.Campaigns
open Qkf.Scenarios

let private lostRunsNamed = 8

let comparison (filter: FilterSummary) = Verdict.comparison filter.Baseline filter.Gain

let rows (results: Results) : Row list =
    let scenario, lead = results.Scenario, results.Headline.Head

    let row (pen: Pen) =
        let filter = results.Summary pen
        let judge expected mean = Verdict.consistency (float results.Runs) expected (Verdict.orNan mean)
        let idealNis = System.Math.Round(filter.ExpectedNis.GetValueOrDefault(float scenario.Components.Length), 2)

        let cells =
            [ yield! Verdict.errors (fun name -> $"{name} RMSE") filter.Rmse results.Headline
              $"Gain in {lead.Name}", Verdict.gain (comparison filter lead)
              "Mean NEES", judge (float scenario.States.Length) filter.Nees
              "Mean NIS", judge idealNis filter.Nis
              "Lost runs", Verdict.lost filter.Lost $"of {Words.count results.Runs}"
              "Fallbacks", Verdict.count filter.Fallbacks
              "Gated", Verdict.count filter.Gated ]

        { Pen = pen; Cells = cells }

    List.map row results.Pens

let gains (results: Results) =
    let lead = results.Headline.Head

    results.Pens
    |> List.choose (fun pen -> comparison (results.Summary pen) lead |> Option.map (Verdict.finding pen.Filter $"{lead.Name} error"))

let losses (results: Results) =
    [ for pen in results.Pens do
          let filter = results.Summary pen

          if filter.Lost > 0L then
              let named = filter.LostRuns |> Seq.truncate lostRunsNamed |> Seq.map string |> String.concat ", "
              let more = if filter.Lost > int64 lostRunsNamed then " and more" else ""
              $"""{pen.Filter} lost {Words.counted filter.Lost "run"}: {named}{more}.""" ]

let method (scenario: Scenario) =
    "RMSE is over all runs and steps, lost runs included. The gain is the share by which it is below that of the linear "
    + "filter, with a 95% confidence interval from paired runs. "
    + Verdict.consistencyMethod
    + $" A run is lost where its filter failed or its last NEES exceeds {100 + 2 * scenario.States.Length}; "
    + "qkf replay shows it step by step. "
    + "A fallback is a step at which a quadratic filter took the linear update."
