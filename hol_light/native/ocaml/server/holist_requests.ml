(* What each request means. hol_light/assistant/local.py makes them. *)

open Hol_fusion
open Holist_sexp

let premises : (int, thm) Hashtbl.t = Hashtbl.create 4096

let premise fingerprint =
  try Hashtbl.find premises fingerprint
  with Not_found -> invalid "no theorem is registered with fingerprint %d" fingerprint

let rec assume_premises = function
  | fingerprint :: statement :: rest ->
      Hashtbl.replace premises (int_of_string fingerprint) (new_axiom (to_statement statement));
      assume_premises rest
  | _ -> []

let words text = List.filter (( <> ) "") (String.split_on_char ' ' text)

(* Splits off a counted run of fields. *)
let counted = function
  | count :: fields -> Hol_lib.chop_list (int_of_string count) fields
  | [] -> invalid "the request is cut short"

let read_goal texts =
  let assumed text = ("", Holist_table.assume (to_statement text)) in
  (List.map assumed (List.tl texts), to_statement (List.hd texts))

(* What a fork of a loaded library adds: holist_own_tactics.ml sets both. *)
let further_tactics = ref []
let further_requests = ref (fun _ -> invalid "unknown request")

let prepared table text (hypotheses, _) = Holist_tactic.parse (!further_tactics @ table) premise (List.map snd hypotheses) text
let tactic text goal = prepared Holist_table.tactics text goal () goal

(* What the goal already had is sent back as its position, or as "=" if it is the conclusion. *)
let write_subgoal (known, stated) (hypotheses, conclusion) =
  let rec hypothesis theorem i = function
    | [] -> of_term (concl theorem)
    | (_, old) :: rest -> if old == theorem then string_of_int i else hypothesis theorem (i + 1) rest
  in
  string_of_int (1 + List.length hypotheses)
  :: (if compare conclusion stated = 0 then "=" else of_term conclusion)
  :: List.map (fun (_, theorem) -> hypothesis theorem 0 known) hypotheses

let write_subgoals goal (_, subgoals, _) = List.concat_map (write_subgoal goal) subgoals

(* A search's tactics: the stock ones, but for rewriting, which leaves its report in [uses]. *)
let uses = ref ""

let searching =
  let letter = Holist_rewriting.(function Unused -> "-" | Used -> "+" | Dropped -> "!") in
  let reporting (name, (takes_assumptions, rewrite)) =
    let run theorems ((hypotheses, _) as goal) =
      let found, state = rewrite ((if takes_assumptions then List.map snd hypotheses else []) @ theorems) goal in
      uses := String.concat "" (List.map letter found);
      state
    in
    (name, Holist_table.Of_theorems run)
  in
  List.map reporting Holist_rewriting.tactics @ Holist_table.tactics

let longest_subgoal = 100_000

let explore effort text goal_length goal =
  let make = prepared searching text goal in
  uses := "";
  let state = Holist_limit.with_effort effort (fun () -> Holist_table.validated (make ()) goal) in
  Holist_run.within longest_written (max longest_subgoal (2 * goal_length)) (fun () -> !uses :: write_subgoals goal state)

let numbers text = List.map int_of_string (words text)

(* The hypotheses come before the premises, among the prices and in the reply. *)
let scout effort is_hasty fingerprints prices (hypotheses, conclusion) =
  let theorems = List.map snd hypotheses @ List.map premise (numbers fingerprints) in
  let priced = List.combine theorems (numbers prices) in
  List.map string_of_int (Holist_limit.with_effort ~words_a_second:Holist_scout.words_a_second effort (fun () -> Holist_scout.needed is_hasty priced conclusion))

(* Each fact of the reply is a counted run of fields. *)
let instances effort fingerprints prices (hypotheses, conclusion) =
  let priced = List.combine (List.map snd hypotheses @ List.map premise (numbers fingerprints)) (numbers prices) in
  let facts = Holist_limit.with_effort effort (fun () -> Holist_smt.proof priced conclusion) in
  List.concat_map (fun fields -> string_of_int (List.length fields) :: fields) facts

let verify goal (allowed, claim) tactics =
  let axioms_before = axioms () in
  let advance (number, ((_, goals, _) as state)) text =
    if goals = [] then failwith (Printf.sprintf "step %d comes after the last subgoal is closed" number);
    try (number + 1, Hol_tactics.by (tactic text) state)
    with Failure reason -> failwith (Printf.sprintf "step %d failed: %s" number reason)
  in
  let _, (_, open_goals, justify) = List.fold_left advance (1, Hol_tactics.mk_goalstate goal) tactics in
  if open_goals <> [] then
    failwith (Printf.sprintf "the proof leaves %d open subgoals" (List.length open_goals));
  let theorem = justify Hol_tactics.null_inst [] in
  let is_allowed h = List.exists (fun (_, a) -> aconv (concl a) h) allowed in
  let is_claim = if allowed = [] then Holist_known.are_twins claim else aconv claim in
  if axioms () != axioms_before then failwith "the proof adds an axiom";
  if not (is_claim (concl theorem)) then failwith "the proof is of a different statement";
  if not (List.for_all is_allowed (hyp theorem)) then failwith "the proof leaves hypotheses";
  []

let rec answer = function
  | [ "each" ] -> []
  | "each" :: fields ->
      let first, rest = counted fields in
      ignore (answer first);
      answer ("each" :: rest)
  | "apply" :: text :: goal -> let goal = read_goal goal in write_subgoals goal (tactic text goal)
  | "explore" :: effort :: text :: goal ->
      explore (float_of_string effort) text (String.length (List.hd goal)) (read_goal goal)
  | "scout" :: effort :: is_hasty :: fingerprints :: prices :: goal ->
      scout (float_of_string effort) (is_hasty = "1") fingerprints prices (read_goal goal)
  | "instances" :: effort :: fingerprints :: prices :: goal ->
      instances (float_of_string effort) fingerprints prices (read_goal goal)
  | [ "evaluate"; effort; fingerprints; statement ] ->
      let equations = List.map premise (numbers fingerprints) and statement = to_statement statement in
      [ Holist_limit.with_effort (float_of_string effort) (fun () -> Holist_evaluation.decide equations statement) ]
  | "verify" :: fields ->
      let goal, fields = counted fields in
      let claim, tactics = counted fields in
      verify (read_goal goal) (read_goal claim) tactics
  | "premises" :: fields -> assume_premises fields
  | [ "typecheck"; statement ] -> ignore (to_statement statement); []
  | [ "type"; name; arity ] -> Holist_signature.declare_type name (int_of_string arity); []
  | [ "constant"; name; ty ] -> Holist_signature.declare_constant name ty; []
  | [ "reconcile"; types; constants; statement ] ->
      Holist_signature.reconcile (words types) (words constants) statement; []
  | [ "apart" ] -> Holist_signature.kept_apart ()
  | [ "core" ] -> List.map fst Holist_signature.core_types @ List.map fst Holist_signature.core_constants
  | "notation" :: fields -> Holist_notation.install fields; []
  | [ "parse"; text ] -> [ of_term (Holist_notation.parse (Scanf.unescaped text)) ]
  | [ "print"; term ] -> [ Holist_notation.plain (to_term term) ]
  | [ "print exactly"; term ] -> [ Holist_notation.exact (to_term term) ]
  | request -> !further_requests request
