(* Loads a file in the toplevel a phrase at a time, to learn each phrase's line and the
   theorems that it names. Stock HOL Light would carry on past an error; this stops. *)

let line_of = function
  | Parsetree.Ptop_def (item :: _) -> item.pstr_loc.loc_start.pos_lnum
  | Parsetree.Ptop_def [] | Parsetree.Ptop_dir _ -> !Holist_run.line

let name_theorem printed =
  match String.split_on_char ' ' printed with
  | "val" :: name :: ":" :: ("thm" | "Hol.thm" | "Hol_fusion.thm" | "Hol_fusion.Hol.thm" | "Holist_kernel_hooks.Hol.thm") :: "=" :: _ ->
      let theorem = Holist_hook.name name (Obj.obj (Toploop.getvalue name)) in
      Toploop.setvalue name (Obj.repr theorem)
  | "val" :: name :: _ -> Holist_hook.scope [ "hide"; name ]
  | _ -> ()

(* holist_bindings.hl, once the toplevel has the core. *)
let changes : (unit -> string list * (string * Lexing.position * Hol_fusion.thm) list) ref = ref (fun () -> ([], []))

let name_members = function
  | Parsetree.Ptop_def items when Holist_hook.logging ->
      let brings_names (item : Parsetree.structure_item) =
        match item.pstr_desc with Pstr_module _ | Pstr_open _ | Pstr_include _ -> true | _ -> false
      in
      if List.exists brings_names items then (
        let gone, fresh = !changes () in
        List.iter (fun name -> Holist_hook.scope [ "hide"; name ]) gone;
        List.iter (fun (name, _, theorem) -> ignore (Holist_hook.name name theorem)) fresh)
  | _ -> ()

(* Runs [f] with a formatter, and returns what it printed or stops the load with that. *)
let reporting f =
  let buffer = Buffer.create 256 in
  let formatter = Format.formatter_of_buffer buffer in
  Format.pp_set_margin formatter 1_000_000;
  let succeeded =
    try f formatter
    with error ->
      (try Location.report_exception formatter error
       with _ -> Buffer.add_string buffer (Holist_run.describe error));
      false
  in
  Format.pp_print_flush formatter ();
  if succeeded then Buffer.contents buffer else Holist_run.fail (Holist_run.plain (Buffer.contents buffer))

let use_file path =
  let outer_file = !Holist_run.file and outer_line = !Holist_run.line in
  let execute phrase =
    Holist_run.at path (line_of phrase);
    reporting (fun formatter -> Toploop.execute_phrase true formatter phrase)
    |> String.split_on_char '\n' |> List.iter name_theorem;
    name_members phrase
  in
  let channel = open_in_bin path and phrases = ref [] in
  let source = Lexing.from_channel channel in
  Location.init source path;
  Holist_run.at path 0;
  Holist_run.within Toploop.input_name path (fun () ->
      ignore (reporting (fun _ -> phrases := !Toploop.parse_use_file source; true));
      List.iter execute !phrases);
  close_in channel;
  Holist_run.at outer_file outer_line
