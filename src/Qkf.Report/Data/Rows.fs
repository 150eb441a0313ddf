namespace Qkf.Report

open System.Collections.Generic

/// Some rows of a table. A column is fetched when it is first asked for, so a wide table costs only what is plotted.
type internal Rows(count: int, readNumbers: string -> float[], readTexts: string -> string[]) =
    let remember (read: string -> 'Cell[]) =
        let columns = Dictionary<string, 'Cell[]>()

        fun name ->
            if not (columns.ContainsKey name) then
                columns[name] <- read name

            columns[name]

    let numbers = remember readNumbers
    let texts = remember readTexts

    member _.Count = count

    /// A column of numbers, with NaN for its nulls.
    member _.Item
        with get (column: string) = numbers column

    member _.Texts(column: string) = texts column

module internal Rows =
    let at (rows: int[]) (cells: 'Cell[]) = rows |> Array.map (Array.get cells)

    let pick (chosen: int[]) (rows: Rows) = Rows(chosen.Length, (fun column -> at chosen rows[column]), rows.Texts >> at chosen)

    let where (keep: int -> bool) (rows: Rows) = rows |> pick (Array.filter keep [| 0 .. rows.Count - 1 |])

    /// The rows of each value of a column, in the order in which the values first appear.
    let splitBy (keys: 'Key[]) (rows: Rows) =
        [| 0 .. rows.Count - 1 |]
        |> Array.groupBy (Array.get keys)
        |> Array.map (fun (key, chosen) -> key, pick chosen rows)

    let ofFilter (name: string) (rows: Rows) =
        let filters = rows.Texts "filter"
        rows |> where (fun row -> filters[row] = name)
