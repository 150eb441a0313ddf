namespace Qkf.Report

open Qkf.Scenarios
open Qkf.Scenarios.Models

/// How one filter is drawn, everywhere in a report.
type internal Pen = { Filter: string; Colour: string; Width: float }

module internal Palette =
    let ink = "#1c2430"

    let grey = "#8a93a0"

    // Linear kinds are warm and quadratic ones cool. A kind has the same colour in every report.
    let private kinds =
        Map
            [ "ekf", "#e69f00"
              "ukf", "#c8401e"
              "ckf", "#d77fb4"
              "enkf", "#8c6d31"
              "qekf", "#3aa0e6"
              "qukf", "#14388c"
              "qckf", "#009e73"
              "qenkf", "#8355d6"
              "gmekf", "#2e9e2e"
              "gmukf", "#0b6b6b" ]

    // Steps of the golden angle keep any number of hues apart.
    let other index = $"hsl({(305 + 137 * index) % 360}, 62%%, {38 + 7 * (index % 3)}%%)"

    /// Filters of one degree often coincide. The first is then drawn wide, so that it shows on both sides of the others.
    let private width (filters: ScenarioFilter list) (filter: ScenarioFilter) =
        match filters |> List.filter (fun other -> other.Kind.IsQuadratic = filter.Kind.IsQuadratic) with
        | [ _ ] -> if filter.Kind.IsQuadratic then 1.6 else 2.2
        | first :: _ when first.Name = filter.Name -> if filter.Kind.IsQuadratic then 4.0 else 5.0
        | _ -> 1.4

    /// A pen for each filter of a different name.
    let pens (filters: ScenarioFilter seq) =
        let filters = filters |> Seq.distinctBy _.Name |> Seq.toList
        let others = filters |> List.map _.Name |> List.filter (kinds.ContainsKey >> not)

        [ for filter in filters ->
              { Filter = filter.Name
                Colour = kinds.TryFind filter.Name |> Option.defaultWith (fun () -> other (List.findIndex ((=) filter.Name) others))
                Width = width filters filter } ]

    let line (pen: Pen) xs ys = Plot.series (Line(Solid, pen.Width)) pen.Filter pen.Colour xs ys
