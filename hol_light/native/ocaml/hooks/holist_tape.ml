(* What a server's start computes, kept from its first start for all later ones.

   Loading the core is mostly parsing terms and proving theorems, in a fixed order. The build runs
   the server once to record their results. A server then takes them from the tape, and assumes
   the theorems. The tape lies beside the executable, and is trusted as much as that is. The load of
   a library that needs no proofs of the core is given it too. *)

open Hol_fusion

let given = Sys.getenv_opt "HOLIST_TAPE"
let path = Option.value given ~default:(Sys.executable_name ^ ".tape")
let is_played = Holist_run.(mode = Serve) || given <> None
let is_running = ref (is_played || Holist_run.(mode = Record))

(* Each result has the number of variables that had been invented by then. None stands for a
   computation that must be done every time. *)
let results : (term * int) option Queue.t =
  if not is_played then Queue.create ()
  else
    let channel = open_in_bin path in
    Fun.protect ~finally:(fun () -> close_in channel) (fun () -> input_value channel)

let invented = ref 0

(* [keep] gives the term from which [restore] can make the result again, if there is one. *)
let recall keep restore compute =
  let unrecorded () = Holist_run.within is_running false compute in
  if not !is_running then compute ()
  else if is_played then
    match Queue.pop results with
    | Some (term, count) -> invented := count; restore term
    | None -> unrecorded ()
  else
    let before = constants () in
    match unrecorded () with
    | result ->
        let kept = if constants () == before then keep result else None in
        Queue.push (Option.map (fun term -> (term, !invented)) kept) results;
        result
    | exception error -> Queue.push None results; raise error

let term = recall Option.some Fun.id
let theorem = recall (fun th -> if hyp th = [] then Some (concl th) else None) new_axiom

(* Nothing is recalled after this, and so never during a request. *)
let stop () =
  is_running := false;
  if Holist_run.mode = Record then (
    let channel = open_out_bin path in
    output_value channel results;
    close_out channel;
    exit 0);
  assert (Queue.is_empty results || given <> None)
