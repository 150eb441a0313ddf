/// Figures across the values of a sweep.
module internal Qkf.Report.Campaigns.Sweep

open Qkf.Report
open Qkf.Experiments.Campaigns
open Qkf.Scenarios
open Qkf.Scenarios.Models

let private mostPanels = 12

let setting (key: string) (results: Results) = $"{key} = {results.Variant.Value}"

/// The axis of the swept values, and each campaign's place on it, from left to right.
let private layOut (key: string) (campaigns: Results list) =
    if campaigns |> List.forall _.Variant.Number.HasValue then
        let places = campaigns |> List.map (fun results -> results.Variant.Number.Value, results) |> List.sortBy fst
        let lowest, highest = fst places.Head, fst (List.last places)
        { Label = key; Scale = if lowest > 0.0 && highest > 20.0 * lowest then Logarithmic else Linear }, places
    else
        let names = [| for results in campaigns -> Qkf.Scenarios.Toml.Setting.Shorten(string results.Variant.Value, 24) |]
        { Label = key; Scale = Named names }, List.mapi (fun place results -> float place, results) campaigns

let figures (key: string) (campaigns: Results list) =
    let axis, places = layOut key campaigns
    let headline = campaigns.Head.Headline
    let shown, rest = Quantities.few "states and groups" headline

    /// For each filter, a line through whatever `pick` finds at each value: a figure and the ends of its interval.
    let lines (pick: FilterSummary -> (float * float * float) option) =
        [ for pen in campaigns |> List.collect _.Pens |> List.distinct do
              let xs, found =
                  [| for place, results in places do
                         if List.contains pen results.Pens then
                             match pick (results.Summary pen) with
                             | Some(value, _, _ as found) when System.Double.IsFinite value -> place, found
                             | _ -> () |]
                  |> Array.unzip

              let values, lows, highs = Array.unzip3 found
              Plot.series (Joined(lows, highs)) pen.Filter pen.Colour xs values ]

    let plain (pick: FilterSummary -> float) = lines (fun filter -> Some(pick filter, nan, nan))

    let error (quantity: Quantity) =
        plain (fun filter -> Verdict.orNan filter.Rmse[quantity.Name])
        |> Plot.magnitudes quantity.Name axis (Words.inUnitOf quantity "RMSE")

    let gain (quantity: Quantity) =
        let percent share = 100.0 * Verdict.orNan share

        lines (fun filter ->
            CampaignVerdict.comparison filter quantity
            |> Option.map (fun (_, gain) -> percent gain.Value, percent gain.Low, percent gain.High))
        |> Plot.panel quantity.Name axis (Plot.axis "gain [%]")

    let trust =
        [ plain (_.Nees >> Verdict.orNan)
          |> Plot.magnitudes $"NEES: ideal {campaigns.Head.Scenario.States.Length}" axis "mean NEES"
          plain (_.Lost >> float) |> Plot.panel "Lost runs" axis (Plot.axis "runs") ]

    let sigmas =
        [ for _, results in Sample.spread mostPanels (List.toArray places) ->
              Consistency.sigmaPanel (setting key results) results headline.Head ]

    Plot.figure
        "Error across the sweep"
        $"Every value has the same random numbers, which steadies the differences between them.{rest}"
        2
        (List.map error shown)
    @ Plot.figure
        "Gain across the sweep"
        $"The share by which RMSE is below that of the linear filter, with 95%% confidence intervals.{rest}"
        2
        (List.map gain shown)
    @ Plot.figure "Consistency across the sweep" "Above its ideal NEES a filter is overconfident." 2 trust
    @ Plot.figure
        "σ across the sweep"
        $"Estimated against effective σ, at {sigmas.Length} of {campaigns.Length} values."
        (if sigmas.Length % 3 = 0 then 3 else 2)
        sigmas
