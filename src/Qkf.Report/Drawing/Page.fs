namespace Qkf.Report

open System.IO
open System.Reflection
open Giraffe.ViewEngine
open Qkf.Data.Tables

type internal Tone =
    | Plain
    | Good
    | Bad

/// A cell of the verdict table: a figure, and a remark in smaller type.
type internal Cell = { Text: string; Remark: string; Tone: Tone }

/// A row of the verdict table, whose cells carry their columns' headings.
type internal Row = { Pen: Pen; Cells: (string * Cell) list }

type internal Page =
    {
        Title: string
        /// What was run, in a few words each.
        Facts: string list
        Verdict: Row list
        /// What the table amounts to, in sentences.
        Findings: string list
        /// How the table's figures are defined.
        Method: string
        Figures: Figure list
        Metadata: TableMetadata
    }

/// Lays out a page as one HTML file. The view engine escapes every text and attribute.
module internal Page =
    // The browser itself then guarantees that the file asks nothing of the network.
    let private policy = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"

    let private resource (name: string) =
        use reader = new StreamReader(nonNull (Assembly.GetExecutingAssembly().GetManifestResourceStream name))
        rawText (reader.ReadToEnd())

    let private verdict (rows: Row list) =
        let cell (_, cell: Cell) =
            td [ _class (string cell.Tone |> _.ToLowerInvariant()) ] [ str cell.Text; small [] [ str cell.Remark ] ]

        let row (row: Row) =
            let name = th [ _scope "row" ] [ i [ _class "dots"; _style $"color: {row.Pen.Colour}" ] []; str row.Pen.Filter ]
            tr [] (name :: List.map cell row.Cells)

        let headings = "Filter" :: List.map fst rows.Head.Cells

        table
            [ _id "verdict" ]
            [ thead [] [ tr [] [ for heading in headings -> th [ _scope "col" ] [ str heading ] ] ]; tbody [] (List.map row rows) ]

    let private key (shown: Figure) =
        let entry (series: Series) =
            let shape =
                match series.Mark with
                | Line(Dashed, _) -> "dashed"
                | Line(Dotted, _) -> "dotted"
                | Line(Solid, _)
                | Joined _ -> "solid"
                | Dots _ -> "dots"
                | Area
                | Shading
                | Bars -> "area"

            let swatch = i [ _class shape; _style $"color: {series.Colour}; opacity: {max 0.4 series.Opacity}" ] []
            button [ _type "button"; _title "Hide or show"; attr "aria-pressed" "true" ] [ swatch; str series.Name ]

        // Bars have their names on the axis.
        shown.Panels
        |> List.collect _.Series
        |> List.filter (fun series -> series.Paths.Length > 0 && not series.Mark.IsBars)
        |> List.distinctBy _.Name
        |> List.map entry
        |> div [ _class "key" ]

    let private panel (columns: int) (panel: Panel) =
        let height =
            match panel.Y.Scale, panel.Shape with
            | Named names, _ -> 70 + 28 * names.Length
            | _, Wide -> if columns < 3 then 330 else 240
            | _ -> if columns < 3 then 520 else 340

        div
            [ _class "panel" ]
            [ h3 [] [ str panel.Title ]
              div [ _class "chart"; _style $"height: {height}px" ] []
              script [ _type "application/json" ] [ rawText (Plotly.json panel) ] ]

    let private listing (headings: string list) (rows: string list list) =
        let head = tr [] [ for heading in headings -> th [ _scope "col" ] [ str heading ] ]
        let body = [ for row in rows -> tr [] [ for cell in row -> td [] [ str cell ] ] ]
        div [ _class "wide listing" ] [ table [] [ thead [] [ head ]; tbody [] body ] ]

    let private section index (shown: Figure) =
        section
            [ _id $"figure-{index + 1}" ]
            [ h2 [] [ str shown.Title; span [] [ str shown.Part ] ]
              p [] [ str shown.Caption ]
              key shown
              div [ _class "panels"; _style $"--columns: {shown.Columns}" ] (List.map (panel shown.Columns) shown.Panels)
              if not shown.Table.IsEmpty then
                  listing shown.Table.Head shown.Table.Tail ]

    let private contents (figures: Figure list) =
        [ for part, members in figures |> List.indexed |> List.groupBy (fun (_, shown) -> shown.Part) ->
              nav
                  []
                  [ if part <> "" then
                        b [] [ str part ]
                    for index, shown in members do
                        a [ _href $"#figure-{index + 1}" ] [ str shown.Title ] ] ]

    let html (page: Page) =
        let figures = Thinning.fit page.Figures

        let opening =
            [ h1 [] [ str page.Title ]
              p [] [ str (String.concat " · " page.Facts) ]
              div [ _class "wide" ] [ verdict page.Verdict ]
              ul [ _id "findings" ] [ for finding in page.Findings -> li [] [ str finding ] ]
              p [ _class "method" ] [ str page.Method ]
              yield! contents figures
              p
                  [ _class "method" ]
                  [ str "Drag in a plot to zoom, and click in a key to hide a line. "
                    str "Where filters coincide, a thin line lies on a wide one." ]
              noscript [] [ str "The plots need JavaScript." ] ]

        let closing =
            [ details [] [ summary [] [ str "The scenario, as it was run" ]; pre [] [ str page.Metadata.Scenario ] ]
              p [] [ str $"Results by qkf {page.Metadata.Program}, with seed {page.Metadata.Seed}. Plots by plotly.js (MIT licence)." ] ]

        html
            [ _lang "en" ]
            [ head
                  []
                  [ meta [ _charset "utf-8" ]
                    meta [ _httpEquiv "Content-Security-Policy"; _content policy ]
                    meta [ _name "viewport"; _content "width=device-width, initial-scale=1" ]
                    title [] [ str page.Title ]
                    link [ _rel "icon"; _href "data:," ]
                    style [] [ resource "page.css" ] ]
              body
                  []
                  [ header [] opening
                    main [] (List.mapi section figures)
                    footer [] closing
                    script [] [ rawText (Plotly.script ()) ]
                    script [] [ resource "page.js" ] ] ]
        |> RenderView.AsBytes.htmlDocument
