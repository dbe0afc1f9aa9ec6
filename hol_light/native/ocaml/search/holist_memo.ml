(* What is worked out about a statement once, and kept between requests. *)

open Hol_fusion

(* Equal text is read as the same value, so statements are told apart by identity. *)
module Statements = Hashtbl.Make (struct
  type t = term
  let equal = ( == )
  let hash = Holist_origin.hash
end)

let of_theorem compute =
  let tables = (Statements.create 1024, Statements.create 1024) in
  Holist_sexp.on_forgetting (fun () -> Statements.reset (fst tables); Statements.reset (snd tables));
  fun theorem ->
    Holist_work.uncounted @@ fun () ->
    (* An assumption's variables are fixed, and a premise's are not. *)
    let table = (if hyp theorem = [] then fst else snd) tables in
    match Statements.find_opt table (concl theorem) with
    | Some known -> known
    | None ->
        let result = Holist_run.within Holist_hook.next_variable !Holist_hook.next_variable (fun () -> compute theorem) in
        Statements.add table (concl theorem) result;
        result
