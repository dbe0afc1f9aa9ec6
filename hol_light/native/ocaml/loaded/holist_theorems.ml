(* The theorems that a scope has an expression for: in names, tuples, lists and modules. *)

open Holist_phrases

let longest_list = 500
let deepest_module = 8

let shape env ty =
  (* before 4.14 *) (Ctype.expand_head env ty).desc
  (* from 4.14 *) Types.get_desc (Ctype.expand_head env ty)

let is_of_theorems env ty = Ctype.is_equal env false [ ty ] [ (Lazy.force a_theorem).val_type ]
let applied f argument = if String.contains argument ' ' then f ^ "(" ^ argument ^ ")" else f ^ " " ^ argument

let projection position size =
  let pattern = List.init size (fun i -> if i = position then "th" else "_") in
  if size = 2 then List.nth [ "fst"; "snd" ] position else "(fun (" ^ String.concat "," pattern ^ ") -> th)"

(* Each theorem in a value of that type, with the expression that takes it out. *)
let rec in_value env text ty (value : Obj.t Lazy.t) : (string * Hol_fusion.thm) list =
  let inner f ty part = in_value env (applied f text) ty part in
  match shape env ty with
  | Tconstr (_, [], _) when is_of_theorems env ty -> [ (text, Obj.obj (Lazy.force value)) ]
  | Ttuple parts ->
      let part i ty = inner (projection i (List.length parts)) ty (lazy (Obj.field (Lazy.force value) i)) in
      List.concat (List.mapi part parts)
  | Tconstr (path, [ item ], _) when Path.same path Predef.path_list && holds_theorems env item ->
      let items = List.filteri (fun i _ -> i < longest_list) (Obj.obj (Lazy.force value)) in
      List.concat (List.mapi (fun i x -> inner (if i = 0 then "hd" else "el " ^ string_of_int i) item (lazy x)) items)
  | _ -> []

and holds_theorems env ty =
  match shape env ty with
  | Ttuple parts -> List.exists (holds_theorems env) parts
  | Tconstr (path, [ item ], _) -> Path.same path Predef.path_list && holds_theorems env item
  | _ -> is_of_theorems env ty

let rec at_address : Env.address -> Obj.t = function
  | Aident id -> Obj.repr (if Ident.persistent id then Interpreter.global_module id else value_of id)
  | Adot (outer, position) -> Obj.field (at_address outer) position

let is_of_the_core path = Ident.persistent (Path.head path)

(* The core's own tuples and lists are its tables, which no proof names. *)
let in_name text path (described : Types.value_description) =
  if is_of_the_core path && not (is_theorem !env described) then []
  else in_value !env text described.val_type (lazy (at_address (Env.find_value_address path !env)))

let rec in_module depth outer prefix =
  let add_value name path described found = in_name (prefix ^ name) path described :: found
  and add_module name path _ found =
    let inner = match outer with None -> Longident.Lident name | Some lid -> Longident.Ldot (lid, name) in
    if depth = deepest_module || is_of_the_core path then found
    else in_module (depth + 1) (Some inner) (prefix ^ name ^ ".") :: found
  in
  List.concat (fold_modules add_module outer !env (fold_values add_value outer !env []))

(* The theorems that a phrase has named, and those that are inside what it has named. *)
let defined_by items =
  let of_item : Types.signature_item -> _ = function
    | Sig_value (id, described, _) ->
        let found = in_name (Ident.name id) (Pident id) described in
        if is_theorem !env described then (found, []) else ([], found)
    | Sig_module (id, _, _, _, _) -> ([], in_module 1 (Some (Lident (Ident.name id))) "")
    | _ -> ([], [])
  in
  let named, bundled = List.split (List.map of_item items) in
  (List.concat named, List.concat bundled)

let is_rebound name =
  match Env.find_value_by_name (Lident name) !core_env with
  | path, _ -> not (Path.same path (fst (Env.find_value_by_name (Lident name) !env)))
  | exception Not_found -> false

(* A datatype's theorems have no names, but HOL Light has functions that give them. *)
let of_datatypes () =
  let of_datatype (ty, _) (name, find) =
    if is_rebound name then None else try Some (Printf.sprintf "%s %S" name ty, find ty) with Failure _ -> None
  and functions = Hol_ind_types.[ ("distinctness", distinctness); ("injectivity", injectivity); ("cases", cases) ] in
  List.concat_map (fun datatype -> List.filter_map (of_datatype datatype) functions) (Holist_state.datatypes ())

(* Each theorem without hypotheses that has an entry, with its expression and the entry's number. *)
let in_scope () =
  let with_entry (text, theorem) =
    let number = Holist_origin.(Terms.find_opt entries (Hol_fusion.concl theorem)) in
    if Hol_fusion.hyp theorem = [] then Option.map (fun number -> (text, number, theorem)) number else None
  in
  List.filter_map with_entry (in_module 0 None "" @ of_datatypes ())

(* The names of all that is no theorem, each with whether it hides another value of the core. *)
let other_values () =
  let add name path described found =
    if is_theorem !env described && not (is_rebound name) then found else (name, is_rebound name) :: found
  in
  fold_values add None !env []
