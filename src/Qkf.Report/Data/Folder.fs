namespace Qkf.Report

open System
open System.IO
open Qkf.Data
open Qkf.Data.Tables
open Qkf.Scenarios

/// A result table, read a row group at a time so that its length does not matter.
type internal Table(path: string, reader: TableReader, catalog: ScenarioCatalog) =
    member _.Path = path

    /// A scenario that the table records. A report runs no filter, so it needs none of a program's code.
    member _.Describe(resolved: string) = catalog.Describe(resolved, $"the scenario in {path}")

    member _.Metadata = reader.Metadata

    member _.Rows = reader.Rows

    member _.Has(column: string) = Seq.contains column reader.Columns

    member _.Batches =
        Seq.init reader.Groups (fun group ->
            let numbers column = reader.Numbers(column, Nullable group)
            let texts column = reader.Texts(column, Nullable group) |> Array.map String.Intern
            Rows(reader.RowsOf group, numbers, texts))

    /// The rows for which `keep batch row` holds.
    member this.Where(keep: Rows -> int -> bool) =
        let chosen = [| for batch in this.Batches -> Array.filter (keep batch) [| 0 .. batch.Count - 1 |] |]

        let gather (read: Rows -> 'Cell[]) =
            Seq.zip this.Batches chosen
            |> Seq.filter (snd >> Array.isEmpty >> not)
            |> Seq.map (fun (batch, rows) -> Rows.at rows (read batch))
            |> Array.concat

        Rows(
            Array.sumBy Array.length chosen,
            (fun column -> gather (fun batch -> batch[column])),
            (fun column -> gather (fun batch -> batch.Texts column))
        )

    member this.All = this.Where(fun _ _ -> true)

/// The tables of one result folder. It refuses any that is missing, or that comes from other work than the first.
type internal Folder(path: string, catalog: ScenarioCatalog) =
    let opened = ResizeArray<string * TableReader>()

    member _.Path = path

    member _.Has(name: string) = File.Exists(Path.Combine(path, name))

    member this.Table(name: string) =
        if not (this.Has name) then
            raise (InputException $"{path}: The results are incomplete: {name} is missing. Run the command that wrote them again.")

        let file = Path.Combine(path, name)
        let reader = TableReader.Open file
        opened.Add((name, reader))
        let firstName, first = opened[0]

        let work (table: TableReader) =
            table.Metadata.ToPairs()
            |> Seq.filter (fun pair -> pair.Key <> "qkf.summary")
            |> Seq.map (fun pair -> pair.Key, pair.Value)
            |> Map.ofSeq

        if work reader <> work first then
            raise (InputException $"{path}: {name} and {firstName} come from different work. Run the command again with --force.")

        Table(file, reader, catalog)

    /// What `--json` printed, which the main table carries in its metadata or the folder holds as a file.
    member this.Summary(table: Table, parse: string -> 'Summary) =
        let source, json =
            match table.Metadata.Extra.TryGetValue "summary" with
            | true, json -> table.Path, string json
            | _ when this.Has ResultFolder.SummaryFile ->
                let file = Path.Combine(path, ResultFolder.SummaryFile)
                file, File.ReadAllText file
            | _ -> raise (InputException $"{path}: The results are incomplete: {ResultFolder.SummaryFile} is missing.")

        try
            parse json
        with
        | :? Text.Json.JsonException
        | :? InvalidOperationException
        | :? Collections.Generic.KeyNotFoundException ->
            raise (InputException $"{source}: The summary is damaged. Run the command that wrote it again.")

    interface IDisposable with
        member _.Dispose() =
            for _, reader in opened do
                reader.Dispose()

module internal Table =
    let damaged (sign: string) (table: Table) : unit =
        raise (InputException $"{table.Path}: The table is damaged: {sign}. Run the command that wrote it again.")

    /// Refuses a table that has lost or gained rows since it was written.
    let expectRows (expected: int64) (table: Table) =
        if table.Rows <> expected then
            damaged $"it has {table.Rows} rows, and should have {expected}" table

        table

    let scenario (table: Table) = table.Describe table.Metadata.Scenario
