(* What the instrumented sources call at each proof, definition and top-level name. *)

open Hol_fusion

let logging = Holist_run.(mode = Log)

(* The strict checker sets this to swap a human's theorem for that of a submitted proof. *)
let substitute : (thm -> thm) ref = ref Fun.id

let admit theorem =
  let theorem = !substitute theorem in
  Holist_known.add theorem;
  theorem

let is_past_the_core = ref false

let name label theorem =
  if logging then (Holist_log.name label theorem; theorem)
  else if Option.is_none (Holist_known.find (concl theorem)) then admit theorem
  else theorem

(* For a name whose type is not known. *)
let perhaps label value =
  match if logging then Holist_values.theorem_in value else None with
  | Some theorem -> ignore (name label theorem)
  | None -> if logging then Holist_log.hide label

(* hol_light/corpus/scopes.py says what these events mean. *)
let scope event = if logging then Holist_run.emit event

(* A server assumes the core's named theorems, so its tape is recorded without proving them. This is
   true only during the outer [prove] of a [let NAME = prove ...]. What its arguments prove on the way
   is really proved, since they may look at the result, or expect a failure. *)
let skipping = ref false

let theorem label file line prove arguments =
  Holist_run.at file line;
  let evaluate () =
    let problem = arguments () in
    Holist_run.within skipping Holist_run.(mode = Record) (fun () -> prove problem)
  in
  name label (Holist_tape.theorem evaluate)

(* Those that the sources add, and not the theorems that we assume. *)
let axioms : thm list ref = ref []

(* The number of the hole whose CHEAT_TAC is running. *)
let hole = ref ""

(* A script that checks its axioms must load before its holes are filled, so it is not shown theirs. *)
let shown_axioms : thm list ref = ref []

let axiom theorem =
  let number = List.length !axioms and is_followed = logging && !is_past_the_core in
  let theorem = if is_followed then Holist_taint.marked [ number ] theorem else theorem in
  if is_followed then Holist_run.emit ("axiom" :: string_of_int number :: !hole :: Holist_log.place ());
  axioms := theorem :: !axioms;
  if !hole = "" then shown_axioms := theorem :: !shown_axioms;
  theorem

let parser parse text = Holist_tape.term (fun () -> parse text)

(* For the rules that take most of a server's start. *)
let recalled rule x = if !Holist_tape.is_running then Holist_tape.theorem (fun () -> rule x) else rule x

(* False while a request or a submitted proof runs: what that proves is no part of a library. *)
let loading = ref true

(* [known] is the number of axioms that there were when the proof began. *)
let log known statement theorem proof =
  let emit_proof () =
    if List.exists (( <= ) known) (Holist_taint.behind theorem) then Holist_run.emit [ "unlogged"; "unfinished" ]
    else Holist_log.emit_proof proof
  in
  if hyp theorem = [] && aconv (concl theorem) statement then
    ignore (Holist_log.entry ~emit_proof ~statement theorem "THEOREM")

let is_outermost () = !Holist_origin.watching && not !Holist_steps.is_recording

(* The statement of the proof that is under way. *)
let proving : term option ref = ref None

let plain_proof prove ((((hypotheses, statement) as goal), tactic) as problem) =
  if hypotheses <> [] || not !loading then (
    if is_outermost () && !is_past_the_core then Holist_run.emit [ "assumes" ];
    Holist_origin.unwatched (fun () -> prove problem))
  else if !skipping then admit (new_axiom statement)
  else if logging && not !Holist_tape.is_running then (
    let known = List.length !axioms in
    let theorem, proof =
      Holist_run.within proving (Some statement) (fun () -> Holist_steps.record prove goal tactic)
    in
    log known statement theorem proof;
    theorem)
  else admit (recalled prove problem)

(* holist_restore.hl sets this, to record the result of a proof or to recall it. *)
let around_proof : (term -> (unit -> thm) -> thm) ref = ref (fun _ prove -> prove ())

let proof prove (((hypotheses, statement), _) as problem) =
  if hypotheses = [] && logging then !around_proof statement (fun () -> plain_proof prove problem)
  else plain_proof prove problem

(* A proof that is made step by step, as on the goal stack, ends when its justification runs. *)
let goalstate ((hypotheses, statement) as goal) ((meta, goals, justify) as state) =
  if hypotheses <> [] || not (is_outermost ()) then state
  else
    let known = List.length !axioms in
    proving := Some statement;
    let justify instantiation theorems =
      let theorem = justify instantiation theorems in
      log known statement theorem Holist_steps.(rooted_at goal (take goal (List.hd theorems)));
      if is_outermost () then Holist_steps.finished := [];
      theorem
    in
    (meta, goals, justify)

let refinement tactic = if is_outermost () then Holist_steps.operand tactic else tactic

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
      else ignore (Holist_log.entry ~details:(fun () -> fresh :: details ()) theorem kind)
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
