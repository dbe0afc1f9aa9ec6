(* A database's types and constants, added to the core's without contradicting them.

   A definition of a name that the core has must be a theorem of the core, up to renaming.
   Otherwise the database's name is kept apart: it denotes a new constant or type. *)

open Hol_fusion
open Holist_sexp

let core_types = types ()
let core_constants = constants ()

let keep_apart table name =
  Hashtbl.replace table name ();
  forget ()

let in_core table core name = List.mem_assoc name core && not (Hashtbl.mem table name)

let declare_type name arity =
  if in_core Apart.types core_types name && get_type_arity name <> arity then keep_apart Apart.types name;
  let inner = Apart.(inside types) name in
  match get_type_arity inner with
  | known -> if known <> arity then invalid "type %s is already declared with %d arguments" name known
  | exception Failure _ -> new_type (inner, arity)

let declare_constant name text =
  let ty = to_type text in
  let is_known inner = Holist_known.are_twins (mk_var ("", get_const_type inner)) (mk_var ("", ty)) in
  if in_core Apart.constants core_constants name && not (is_known name) then
    keep_apart Apart.constants name;
  let inner = Apart.(inside constants) name in
  match is_known inner with
  | true -> ()
  | false -> invalid "constant %s is already declared with type %s" name (of_type (get_const_type inner))
  | exception Failure _ -> new_constant (inner, ty)

(* Keeps the named types and constants apart unless [statement] holds of the core's. *)
let reconcile type_names constant_names statement =
  let types = List.filter (in_core Apart.types core_types) type_names
  and constants = List.filter (in_core Apart.constants core_constants) constant_names in
  let agrees () =
    match to_statement statement with
    | term -> Holist_known.find term <> None
    | exception Invalid _ -> false
  in
  if (types <> [] || constants <> []) && not (agrees ()) then (
    List.iter (keep_apart Apart.types) types;
    List.iter (keep_apart Apart.constants) constants)

let kept_apart () =
  let names table = List.sort compare (List.of_seq (Hashtbl.to_seq_keys table)) in
  names Apart.types @ names Apart.constants
