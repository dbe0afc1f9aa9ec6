(* The tree of steps in a human's proof.

   A step enters the tree when its justification runs, with the trees of the theorems that it
   is given as its children. What ORELSE or TRY threw away never reaches the root. *)

open Hol_fusion
open Holist_origin

type goal = (string * thm) list * term

type node = { goal : goal; mutable steps : step list; mutable number : int }
and step = { tactic : string; arguments : argument list; children : node list;
            is_inner : bool (* Whether it is a part of an extended step. *) }

let node goal steps = { goal; steps; number = -1 }

(* Stands for whatever happened between two goals without a logged tactic. *)
let other goal children = node goal [ { tactic = "OTHER"; arguments = []; children; is_inner = false } ]

let same_goal ((hyps, w) : goal) ((hyps', w') : goal) =
  aconv w w' && List.equal (fun (_, a) (_, b) -> a == b || aconv (concl a) (concl b)) hyps hyps'

let rooted_at goal = function
  | Some tree when same_goal goal tree.goal -> tree
  | tree -> other goal (Option.to_list tree)

(* Finished trees that have no parent yet, newest first, each with the theorem that it proved. *)
let finished : (thm * node) list ref = ref []

let finish theorem tree = finished := (theorem, tree) :: !finished

(* One theorem can close two goals, so a tree for the very goal is preferred. *)
let lookup goal theorem =
  let trees = List.filter_map (fun (th, tree) -> if th == theorem then Some tree else None) !finished in
  match List.find_opt (fun tree -> same_goal goal tree.goal) trees with
  | None -> List.nth_opt trees 0
  | found -> found

let take goal theorem =
  let found = lookup goal theorem in
  Option.iter (fun tree -> finished := List.filter (fun (_, t) -> t != tree) !finished) found;
  found

let within_extended = ref false

(* Runs [f] and sets aside the trees that it finished. They are lost if it fails. *)
let apart initial f =
  Holist_run.within finished initial (fun () ->
      let result = f () in
      (result, !finished))

(* A theorem's origin is best looked up at once, but only a logged step needs it. *)
let early arguments = if !watching then Fun.const (arguments ()) else arguments

(* One of the paper's tactics. *)
let step name arguments tactic =
  let arguments = early arguments in
  fun goal ->
  if not !watching then tactic goal
  else
    let arguments = arguments () and is_inner = !within_extended in
    let meta, subgoals, justify = unwatched (fun () -> tactic goal) in
    let justify instantiation theorems =
      let trees = List.map2 take subgoals theorems in
      let theorem = unwatched (fun () -> justify instantiation theorems) in
      (match List.map2 rooted_at subgoals trees with
      | [ child ] when same_goal goal child.goal -> finish theorem child
      | children -> finish theorem (node goal [ { tactic = name; arguments; children; is_inner } ]));
      theorem
    in
    (meta, subgoals, justify)

(* Carries the trees through a tactic that may have a justification of its own. [adopt] makes
   the goal's tree from those of its subgoals and those that are left without a parent. *)
let carry adopt tactic goal =
  let (meta, subgoals, justify), early = apart [] (fun () -> tactic goal) in
  let justify instantiation theorems =
    let children = List.map2 (fun g theorem -> rooted_at g (take g theorem)) subgoals theorems in
    let given = List.combine theorems children in
    let theorem, left = apart (given @ early) (fun () -> justify instantiation theorems) in
    let tree =
      match (List.assq_opt theorem left, List.rev_map snd left) with
      | Some tree, _ | None, [ tree ] -> rooted_at goal (Some tree)
      | None, trees -> other goal trees
    in
    finish theorem (adopt tree children);
    theorem
  in
  (meta, subgoals, justify)

(* The variables that the tactics of this proof have left for a later one to give a value. *)
let metavariables : term list ref = ref []

let operand tactic goal =
  let (((fresh, _), _, _) as state) = if !watching then carry (fun tree _ -> tree) tactic goal else tactic goal in
  if fresh <> [] then metavariables := Hol_lib.union fresh !metavariables;
  state

(* A tactic of the extended set. It is logged as a second way to the same subgoals, beside the
   paper's steps that it is made of. *)
let extended name arguments tactic =
  let arguments = early arguments in
  fun goal ->
  if (not !watching) || !within_extended then tactic goal
  else
    let arguments = arguments () in
    let adopt tree children =
      if not (List.memq tree children) then
        tree.steps <- tree.steps @ [ { tactic = name; arguments; children; is_inner = false } ];
      tree
    in
    Holist_run.within within_extended true (fun () -> carry adopt tactic goal)

let is_recording = ref false

(* Runs a whole proof, perhaps in the middle of another. *)
let record prove goal tactic =
  Holist_run.within watching true @@ fun () ->
  Holist_run.within is_recording true @@ fun () ->
  Holist_run.within within_extended false @@ fun () ->
  Holist_run.within metavariables [] @@ fun () ->
  let theorem, trees = apart [] (fun () -> prove (goal, operand tactic)) in
  (theorem, rooted_at goal (Option.map snd (List.nth_opt trees 0)))

(* Wrappers by the shape of a tactic's arguments; [log] is [step] or [extended]. *)

let plain log name tactic = log name (fun () -> []) tactic
let of_theorem log name tactic th = log name (fun () -> [ of_theorem th ]) (stage tactic th)
let of_theorems log name tactic ths = log name (fun () -> [ of_theorems ths ]) (stage tactic ths)
let of_term log name tactic t = log name (fun () -> [ Term t ]) (stage tactic t)
