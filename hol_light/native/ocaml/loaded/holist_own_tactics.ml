(* What a worker can do only in a loaded library: use the tactics that the library has defined.
   hol_light/loaded/assistant.py is the other end. *)

open Holist_phrases

(* Each text that has been typed, by its word in tactic strings. *)
let plain : (string, unit -> Hol_tactics.tactic) Hashtbl.t = Hashtbl.create 64
let with_theorems : (string, unit -> Hol_fusion.thm list -> Hol_tactics.tactic) Hashtbl.t = Hashtbl.create 64

let find texts word = try Hashtbl.find texts word with Not_found -> Holist_sexp.invalid "the text has not been typed"

let tactics =
  let text word = Holist_goals.without_axioms (find plain word)
  and text_of word theorems = Holist_goals.without_axioms (fun () -> find with_theorems word () theorems) in
  Holist_table.[ ("TEXT", Of_label text); ("TEXT_OF", Of_label_and_theorems text_of) ]

let define name word hex =
  let bytes = String.init (String.length hex / 2) (fun i -> Char.chr (int_of_string ("0x" ^ String.sub hex (2 * i) 2))) in
  let phrase = Marshal.from_string bytes 0 in
  try
    if name = "TEXT" then Hashtbl.replace plain word (Holist_text.compiled "%tactic" phrase)
    else Hashtbl.replace with_theorems word (Holist_text.compiled "%of theorems" phrase)
  with
  | Holist_limit.Expired -> raise Holist_limit.Expired
  | error -> let _, _, message = explained error in failwith message

(* Each kind of value, with one of the core that has its type. *)
let kinds =
  [ ("tactic", "ALL_TAC"); ("conversion", "ALL_CONV"); ("tactic of theorems", "REWRITE_TAC"); ("conversion of theorems", "REWRITE_CONV") ]

(* The name and the kind of each value in scope that is of such a kind, and is not the core's. *)
let own_values () =
  let typed_as (kind, name) = (kind, (snd (Env.find_value_by_name (Lident name) !core_env)).val_type) in
  let types = List.map typed_as kinds in
  let add name path (described : Types.value_description) found =
    let has_type (_, ty) = Ctype.is_moregeneral !env true described.val_type ty in
    if Holist_theorems.is_of_the_core path || name.[0] = '%' then found
    else match List.find_opt has_type types with Some (kind, _) -> name :: kind :: found | None -> found
  in
  fold_values add None !env []

let install () =
  Holist_requests.further_tactics := tactics;
  Holist_requests.further_requests :=
    function
    | [ "text"; name; word; hex ] -> define name word hex; []
    | [ "own values" ] -> own_values ()
    | _ -> Holist_sexp.invalid "unknown request"
