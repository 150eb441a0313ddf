namespace Qkf.Report

/// How one filter is drawn, everywhere in a report.
type internal Pen =
    { Filter: string
      Colour: string
      /// Later filters are thinner, so that two which coincide both show.
      Width: float }

module internal Palette =
    let ink = "#1c2430"

    let grey = "#8a93a0"

    // Linear kinds are warm and quadratic ones cool. A kind has the same colour in every report.
    let private kinds =
        Map [
            "ekf", "#e69f00"
            "ukf", "#c8401e"
            "ckf", "#d77fb4"
            "enkf", "#8c6d31"
            "qekf", "#3aa0e6"
            "qukf", "#14388c"
            "qckf", "#009e73"
            "qenkf", "#8355d6"
        ]

    // Steps of the golden angle keep any number of hues apart.
    let private other index = $"hsl({(305 + 137 * index) % 360}, 62%%, {38 + 7 * (index % 3)}%%)"

    /// The pen of each of these filters.
    let pens (filters: string seq) : string -> Pen =
        let names = filters |> Seq.distinct |> Seq.toList
        let others = names |> List.filter (kinds.ContainsKey >> not)

        fun name ->
            { Filter = name
              Colour = kinds.TryFind name |> Option.defaultWith (fun () -> other (List.findIndex ((=) name) others))
              Width = 3.0 - 1.7 * float (List.findIndex ((=) name) names) / float (max 1 (names.Length - 1)) }

    let line (pen: Pen) xs ys = Plot.series (Line(Solid, pen.Width)) pen.Filter pen.Colour xs ys
