/// The report on a result folder, as one HTML file that needs nothing else.
module internal Qkf.Report.HtmlReport

open System.Collections.Generic
open System.IO
open Qkf.Data
open Qkf.Experiments.Campaigns
open Qkf.Experiments.Logs
open Qkf.Experiments.Tracking
open Qkf.Scenarios

/// Each kind of work is known by any one of its tables, so that a folder which has lost the others is told what is missing.
let private kinds =
    [ [ CampaignTables.Steps; CampaignTables.Runs; CampaignTables.Traces ], Campaigns.CampaignReport.page
      [ EstimatesTable.FileName ], Logs.LogReport.page
      List.map TrackingTables.FileOf [ TrackingTable.Metrics; TrackingTable.Tracks; TrackingTable.Scenes ], Tracking.TrackingReport.page ]

[<CompiledName "Render">]
let render (path: string) (catalog: ScenarioCatalog) : byte[] =
    let refuse reason = raise (InputException $"{path}: {reason}")
    use folder = new Folder(path, catalog)

    match kinds |> List.filter (fst >> List.exists folder.Has) with
    | [ _, page ] ->
        try
            Page.html (page folder)
        with :? KeyNotFoundException ->
            refuse "The results are damaged: their summary does not match their scenario. Run the command that wrote them again."
    | _ :: _ -> refuse "This folder holds tables of more than one kind of work. Give each its own folder with --out."
    | [] when File.Exists path -> refuse "This is a file. Name the folder that holds the results."
    | [] when not (Directory.Exists path) -> refuse "There is no such folder. Name one that 'qkf run', 'qkf filter' or 'qkf track' wrote."
    | [] ->
        refuse (
            "There are no finished results here. Name a folder that 'qkf run', 'qkf filter' or 'qkf track' wrote; "
            + "if that command was interrupted, repeat it."
        )
