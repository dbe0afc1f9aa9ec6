(* What the instrumented sources call at each proof, definition and top-level name. *)

open Hol_fusion

let logging = Holist_run.(mode = Log)

(* The strict checker sets this to swap a human's theorem for that of a submitted proof. *)
let substitute : (thm -> thm) ref = ref Fun.id

let admit theorem =
  let theorem = !substitute theorem in
  Holist_known.add theorem;
  theorem

let name label theorem =
  if logging then (Holist_log.name label theorem; theorem)
  else if Option.is_none (Holist_known.find (concl theorem)) then admit theorem
  else theorem

(* A server assumes the core's named theorems, so its tape is recorded without proving them. This
   is true only while a top-level [let NAME = prove ...] is evaluated. *)
let skipping = ref false

let theorem label file line evaluate =
  Holist_run.at file line;
  name label (Holist_tape.theorem (fun () -> Holist_run.within skipping Holist_run.(mode = Record) evaluate))

let parser parse text = Holist_tape.term (fun () -> parse text)

(* For the rules that take most of a server's start. *)
let recalled rule x = if !Holist_tape.is_running then Holist_tape.theorem (fun () -> rule x) else rule x

(* False while a request or a submitted proof runs: what that proves is no part of a library. *)
let loading = ref true

let proof prove ((((hypotheses, statement) as goal), tactic) as problem) =
  if hypotheses <> [] || not !loading then Holist_origin.unwatched (fun () -> prove problem)
  else if !skipping then admit (new_axiom statement)
  else if logging then (
    let theorem, proof = Holist_steps.record prove goal tactic in
    if hyp theorem = [] && aconv (concl theorem) statement then
      ignore (Holist_log.entry ~proof statement "THEOREM" []);
    theorem)
  else admit (recalled prove problem)

(* The principles of definition call each other; the outermost one makes the entries. *)
let defining = ref false

let defines kind details results define =
  if !defining then define ()
  else
    let before = constants () in
    let result = Holist_run.within defining true (fun () -> Holist_origin.unwatched define) in
    let fresh = String.concat " " (List.map fst (Holist_log.since before (constants ()))) in
    let record theorem =
      if not logging then Holist_known.add theorem
      else ignore (Holist_log.entry (concl theorem) kind (fresh :: details ()))
    in
    List.iter record (List.filter (fun theorem -> hyp theorem = []) (results result));
    result

let argument theorem =
  match (Holist_origin.find theorem).how with Entry number -> string_of_int number | _ -> ""

let definition ?from ?term style results define =
  let optional text = Option.fold ~none:"" ~some:text in
  let details () = [ style; optional Holist_sexp.of_term term; optional argument from ] in
  defines "DEFINITION" details results define

let one theorem = [ theorem ]
let by_term style define term = definition ~term style one (fun () -> define term)
let by_recursion define from term = definition ~from ~term "RECURSIVE" one (fun () -> define from term)
let by_specification define names from = definition ~from "SPEC" one (fun () -> define names from)

let by_induction define term =
  definition ~term "INDUCTIVE" (fun (rules, induction, cases) -> [ rules; induction; cases ])
    (fun () -> define term)

let of_type results define name (abs, rep) from =
  defines "TYPE_DEFINITION" (fun () -> [ name; abs; rep; argument from ]) results
    (fun () -> define name (abs, rep) from)

(* Invented variables are numbered from a counter. A server resets it for each request, so
   that the same request always gets the same reply. *)
let next_variable = Holist_tape.invented

let invent_variable ty =
  incr next_variable;
  mk_var ("_" ^ string_of_int (!next_variable - 1), ty)
