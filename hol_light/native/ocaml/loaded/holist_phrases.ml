(* A toplevel inside this native program: it types each phrase, and gives it to holist_interpreter.ml. *)

open Ast_helper
module Interpreter = Holist_interpreter

external report_inputs : bool -> unit = "holist_report_inputs"

let located = Location.mknoloc
let env = ref Env.empty
let core_env = ref Env.empty

(* Each module that is being defined item by item, innermost first, with what was in scope before it. *)
type opened = { name : string; outer_env : Env.t; outer_values : Interpreter.value Interpreter.Names.t; mutable items : Types.signature }

let modules : opened list ref = ref []
let qualified name = List.fold_left (fun inner m -> m.name ^ "." ^ inner) name !modules

let typed phrase =
  Typecore.reset_delayed_checks ();
  (* before 4.14 *) let tree, items, names, new_env = Typemod.type_toplevel_phrase !env phrase in
  (* from 4.14 *) let tree, items, names, _, new_env = Typemod.type_toplevel_phrase !env phrase in
  (tree, Typemod.Signature_names.simplify new_env names items, new_env)

let evaluate tree = Interpreter.run (Translmod.transl_toplevel_definition tree)
let value_of id = Interpreter.Names.find (Translmod.toplevel_name id) !Interpreter.toplevel
let set_value id x = Interpreter.(toplevel := Names.add (Ident.name id) (value x) !toplevel)
let described path = snd (Env.find_value_by_name (Option.get (Longident.unflatten path)) !env)

(* The compiler's own folds also pass over the names that an [open] has hidden. *)
let fold_visible fold find f outer scope =
  let visit name path described found =
    match outer with
    | None when not (Path.same path (fst (find (Longident.Lident name) scope))) -> found
    | _ -> f name path described found
  in
  fold visit outer scope

let fold_values f = fold_visible Env.fold_values Env.find_value_by_name f
let fold_modules f = fold_visible Env.fold_modules Env.find_module_by_name f

(* The opened modules are those of the core, and the others are all the rest of this program. *)
let start ~folders ~opened ~others =
  Clflags.include_dirs := folders;
  Clflags.error_style := Some Misc.Error_style.Short;
  Clflags.color := Some Misc.Color.Never;
  ignore (Warnings.parse_options false "-a");
  Warnings.parse_alert_option "-all";
  Compmisc.init_path ();
  env := Compmisc.initial_env ();
  let named name = Mod.ident (located (Longident.Lident name)) in
  (* A confined process cannot read an interface, so all that text may need are read now. *)
  let standard = Holist_allowed.modules @ [ "Sys" ] in
  List.map (( ^ ) "Stdlib__") (standard @ [ "Obj"; "Marshal"; "Pervasives"; "Printexc"; "Lexing"; "Map"; "Set" ])
  @ [ "CamlinternalFormatBasics"; "CamlinternalLazy"; "Unix" ] @ Holist_allowed.number_modules @ others
  |> List.iter (fun name -> try ignore (Env.find_module (Pident (Ident.create_persistent name)) !env) with Not_found -> ());
  let _, _, new_env = typed (List.map (fun name -> Str.open_ (Opn.mk (named name))) opened) in
  env := new_env;
  core_env := new_env

(* Through its own module the kernel would lose track of added axioms, so no phrase may name ours. *)
let hide_modules names =
  let empty name = Str.module_ (Mb.mk (located (Some name)) (Mod.structure [])) in
  let tree, _, new_env = typed (List.map empty names) in
  ignore (evaluate tree);
  env := new_env

let a_theorem = lazy (described [ "TRUTH" ])

let is_theorem env (value : Types.value_description) =
  Ctype.is_equal env false [ value.val_type ] [ (Lazy.force a_theorem).val_type ]

let add_items items = match !modules with m :: _ -> m.items <- m.items @ items | [] -> ()

let define_value name description x =
  let id = Ident.create_local name in
  env := Env.add_value id description !env;
  set_value id x;
  add_items [ Sig_value (id, description, Exported) ]

(* For a function of ours that rewritten code calls. No text can spell a name that begins with %. *)
let define_hidden name path x = define_value name (described path) x
let call name arguments = Exp.apply (Exp.ident (located (Longident.Lident name))) (List.map (fun a -> (Asttypes.Nolabel, a)) arguments)
let number n = Exp.constant (Const.int n)

let define_theorem (name, (theorem : Hol_fusion.thm)) = define_value name (Lazy.force a_theorem) theorem

(* Runs a phrase of the library, and gives what it defines. [rewritten] may return another phrase to
   run in its place, from the typed tree. [carry_over] then gets what each of the two defines. *)
let run rewritten carry_over phrase =
  let ((original, original_items, _) as first) = typed phrase in
  let tree, items, new_env = Option.fold ~none:first ~some:typed (rewritten phrase original) in
  if tree != original then carry_over original_items items;
  Holist_allowed.note_dangers ~is_theorem original (List.map Types.signature_item_id items);
  let before = !env in
  report_inputs true;
  Fun.protect ~finally:(fun () -> report_inputs false) (fun () -> ignore (evaluate tree));
  (* If the phrase has loaded files, their names must stay. *)
  env := if !env == before then new_env else Env.add_signature items !env;
  add_items items;
  items

let begin_module name = modules := { name; outer_env = !env; outer_values = !Interpreter.toplevel; items = [] } :: !modules

let end_module () =
  let m = List.hd !modules in
  let seen = Hashtbl.create 256 in
  let is_last : Types.signature_item -> bool = function
    | Sig_value (id, _, _) -> (not (Hashtbl.mem seen (Ident.name id))) && (Hashtbl.add seen (Ident.name id) (); true)
    | _ -> true
  and field : Types.signature_item -> _ = function
    | Sig_value (_, { val_kind = Val_prim _; _ }, _) -> None
    | Sig_value (id, _, _) | Sig_typext (id, _, _, _) | Sig_module (id, Mp_present, _, _, _) | Sig_class (id, _, _, _) ->
        Some (value_of id)
    | _ -> None
  in
  let items = List.rev (List.filter is_last (List.rev m.items)) in
  let contents = Interpreter.block 0 (Array.of_list (List.filter_map field items)) in
  let id = Ident.create_scoped ~scope:(Ctype.create_scope ()) m.name and dangerous = Holist_allowed.dangerous_definitions in
  if List.exists (fun item -> Ident.Set.mem (Types.signature_item_id item) !dangerous) items then
    dangerous := Ident.Set.add id !dangerous;
  modules := List.tl !modules;
  env := Env.add_module id Mp_present (Mty_signature items) m.outer_env;
  Interpreter.toplevel := m.outer_values;
  set_value id contents

(* The first and last character of an error's place, or -1, and its message. *)
let explained error =
  let at (place : Location.t) message = (place.loc_start.pos_cnum, place.loc_end.pos_cnum, message) in
  match (error, Location.error_of_exn error) with
  | Holist_allowed.Refused (place, what), _ -> at place ("A tactic may not use " ^ what)
  | _, Some (`Ok report) -> at report.main.loc (Format.asprintf "%a" Location.print_report report)
  | Failure reason, _ -> (-1, -1, reason)
  | _ -> (-1, -1, Holist_run.describe error)
