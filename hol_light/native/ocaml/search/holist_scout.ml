(* Which premises does a first-order proof of a goal need?

   MESON spends nearly all its time on lists that hold no proof. This searches as it does, by model
   elimination with a growing bound, but on clauses that are kept between calls and with no kernel.
   A literal that nearly matches leaves an equation to prove, in place of MESON's congruence
   axioms. Nothing here is trusted: a stock tactic must then prove the goal from what was found. *)

open Holist_clauses

(* Unification. A term is a node and the offset of its statement's variables. *)

let capacity = 1 lsl 16
let values = Array.make capacity nothing
let offsets = Array.make capacity (-1)
let trail = Array.make capacity 0
let bound = ref 0

(* The first variable that no clause on the way here uses. *)
let unused = ref 0
let visits = ref 0

let undo mark =
  for i = mark to !bound - 1 do offsets.(trail.(i)) <- -1 done;
  bound := mark

let bind slot node offset =
  values.(slot) <- node;
  offsets.(slot) <- offset;
  trail.(!bound) <- slot;
  incr bound

let rec occurs slot a i =
  incr visits;
  (not a.is_ground)
  &&
  if a.kind = Variable then
    let own = a.number + i in
    own = slot || (offsets.(own) >= 0 && occurs slot values.(own) offsets.(own))
  else occurs slot a.right i || occurs slot a.left i

let rec unify a i b j =
  incr visits;
  if a.kind = Variable && offsets.(a.number + i) >= 0 then unify values.(a.number + i) offsets.(a.number + i) b j
  else if b.kind = Variable then
    let slot = b.number + j in
    if offsets.(slot) >= 0 then unify a i values.(slot) offsets.(slot)
    else (a.kind = Variable && a.number + i = slot) || ((not (occurs slot a i)) && (bind slot a i; true))
  else if a.kind = Variable then (not (occurs (a.number + i) b j)) && (bind (a.number + i) b j; true)
  else if a.is_ground && b.is_ground then a == b
  else if a.head >= 0 && b.head >= 0 then a.head = b.head && unify a.right i b.right j && unify a.left i b.left j
  else
    a.kind = b.kind && unify a.right_type i b.right_type j && unify a.left i b.left j && unify a.right i b.right j

let rec same a i b j =
  incr visits;
  if a.kind = Variable && offsets.(a.number + i) >= 0 then same values.(a.number + i) offsets.(a.number + i) b j
  else if b.kind = Variable && offsets.(b.number + j) >= 0 then same a i values.(b.number + j) offsets.(b.number + j)
  else if a.is_ground && b.is_ground then a == b
  else if a.kind = Variable then b.kind = Variable && a.number + i = b.number + j
  else a.kind = b.kind && (a.head = b.head || a.head < 0 || b.head < 0) && same a.right i b.right j && same a.left i b.left j

let rec head_of a i =
  if a.head >= 0 then a.head
  else if a.kind = Application then (match head_of a.left i with -1 -> -1 | head -> head + 1)
  else if offsets.(a.number + i) >= 0 then head_of values.(a.number + i) offsets.(a.number + i)
  else -1

(* A term put together from parts with different offsets: a pattern whose three variables are bound. *)
let filled first i second j third k =
  let offset = !unused in
  unused := offset + 3;
  bind offset first i;
  bind (offset + 1) second j;
  bind (offset + 2) third k;
  offset

let applied = application (variable 0) (variable 1) (variable 2)

let equated =
  let ty = variable 2 in
  application (application (symbol (Constant "=") ty) (variable 0) ty) (variable 1) ty

let rec resolved a i =
  if a.kind = Variable && offsets.(a.number + i) >= 0 then resolved values.(a.number + i) offsets.(a.number + i)
  else (a, i)

(* Calls [visit] on each subterm, with a function that gives the whole with another in its place. *)
let rec exists_inside term j rebuild visit =
  let term, j = resolved term j in
  term.kind = Application
  &&
  let joined left k right l =
    let head = match head_of left k with -1 -> -1 | head -> head + 1 in
    rebuild { applied with head } (filled left k right l term.right_type j)
  in
  let at part rebuild =
    let part, k = resolved part j in
    part.kind <> Variable && (visit part k rebuild || exists_inside part k rebuild visit)
  in
  at term.right (fun right k -> joined term.left j right k) || at term.left (fun left k -> joined left k term.right j)

(* Prices. The caller gives each theorem its own. *)

let goal_price = 5
let literal_price = 2 (* For each further literal of a clause. *)
let near_miss_price = 10
let substitution_price = 15
let budget_step = 10
let highest_budget = 500

(* The literals of all clauses *)

type use = { source : int; price : int; size : int; literal : literal; others : literal list }

module Heads = Hashtbl.Make (struct
  type t = int
  let equal = Int.equal
  let hash head = (head * 0x9E3779B1) lsr 16
end)

type problem = {
  uses : use list Heads.t;  (* By sign and head, the cheapest first. *)
  mutable facts : use list;  (* Those of the goal and of its assumptions. *)
  is_hasty : bool;  (* Whether to keep the first refutation of each literal, which is incomplete. *)
  mutable was_cut_short : bool;
}

let key is_positive head = (2 * head) + Bool.to_int is_positive
let find table key = match Heads.find_opt table key with Some uses -> uses | None -> []

let turned atom =
  { atom with left = { atom.left with right = atom.right; is_ground = false }; right = atom.left.right; is_ground = false }

let add problem (source, price, is_fact, clause) =
  let add_literal ({ is_positive; atom } as literal) =
    let use = { source; price; size = clause.variables; literal; others = List.filter (( != ) literal) clause.literals } in
    let key = key is_positive atom.head in
    let both = if atom.head = equality then [ { use with literal = { is_positive; atom = turned atom } }; use ] else [ use ] in
    Heads.replace problem.uses key (both @ find problem.uses key);
    if is_fact then problem.facts <- use :: problem.facts
  in
  List.iter add_literal clause.literals

(* The search. The budget bounds the prices along each branch. Each function calls [next] with the
   sources used so far, for each way to do its part, and is true as soon as [next] is. *)

type ancestor = { sign : bool; term : node; offset : int; its_head : int }

exception Cut of unit ref

(* The attempt to refute one literal. *)
type step = {
  problem : problem;
  goal : ancestor;
  below : ancestor list;  (* The path that its subgoals have. *)
  budget : int;
  used : int list;
  next : int list -> bool;
  mark : int;  (* How many variables were bound, and how many in use, when it began. *)
  first_unused : int;
}

(* The work of a step that its allocations do not show, in words. *)
let work_a_step = 50

let restore step = undo step.mark; unused := step.first_unused; false
let affords step price = price <= step.budget || (step.problem.was_cut_short <- true; false)
let closes step a j b k = (unify a j b k && step.next step.used) || restore step

(* The two sides of an equation, in both orders. *)
let sides { term; offset; its_head; _ } =
  if its_head <> equality then []
  else
    let whole, j = resolved term offset in
    let half, k = resolved whole.left j in
    [ (half.right, k, whole.right, j); (whole.right, j, half.right, k) ]

let is_inequality_with test goal = match sides goal with (l, j, r, k) :: _ when not goal.sign -> test l j r k | _ -> false

let by_ancestor ({ goal; _ } as step) a =
  closes step a.term a.offset goal.term goal.offset
  || (goal.term.head = equality && closes step a.term a.offset (turned goal.term) goal.offset)

let rec refute problem { is_positive; atom } i path budget used next =
  Holist_work.added := !Holist_work.added + !visits + work_a_step;
  visits := 0;
  Holist_limit.check_work ();
  let head = head_of atom i and mark = !bound and first_unused = !unused in
  let is_repeated a = a.sign = is_positive && a.its_head = head && same a.term a.offset atom i in
  (not (List.exists is_repeated path))
  && first_unused < capacity / 2
  &&
  let cut = ref () and goal = { sign = is_positive; term = atom; offset = i; its_head = head } in
  (* If no earlier variable was bound, another way would leave the rest no better off. *)
  let next used =
    let rec is_local k = k = !bound || (trail.(k) >= first_unused && is_local (k + 1)) in
    next used || ((problem.is_hasty || is_local mark) && raise_notrace (Cut cut))
  in
  let step = { problem; goal; below = goal :: path; budget; used; next; mark; first_unused } in
  let opposed = List.filter (fun a -> a.sign <> is_positive && (a.its_head = head || a.its_head < 0 || head < 0)) path in
  let connections = find problem.uses (key (not is_positive) head) in
  try
    List.exists (by_ancestor step) opposed
    || is_inequality_with (closes step) goal
    || List.exists (by_clause step) connections
    || (head >= 0 && List.exists (by_clause step) (find problem.uses (key (not is_positive) (-1))))
    || (head >= 0 && affords step near_miss_price && by_near_miss step opposed connections)
    || is_positive && head = equality && affords step substitution_price
       && let sides = sides goal in List.exists (fun use -> List.exists (by_substitution step use) sides) problem.facts
  with Cut which when which == cut -> restore step

(* [start] is given the budget that is left, and what refutes the clause's other literals. *)
and with_clause step extra use start =
  affords step (use.price + extra)
  &&
  let left = step.budget - use.price - extra in
  let rest used = refute_all step.problem use.others step.first_unused step.below left (use.source :: used) step.next in
  unused := step.first_unused + use.size;
  start left rest || restore step

and by_clause step use =
  with_clause step 0 use (fun _ rest -> unify step.goal.term step.goal.offset use.literal.atom step.first_unused && rest step.used)

(* Two terms that are alike but for one argument are the same if those arguments are equal. *)
and nearly step a j b k left rest =
  let a, j = resolved a j and b, k = resolved b k and mark = !bound in
  let by_last_arguments () =
    let mark = !bound and unequal = { is_positive = false; atom = equated } in
    (not (unify a.right j b.right k))
    && ((undo mark; refute step.problem unequal (filled a.right j b.right k a.right_type j) step.below left step.used rest)
       || (undo mark; nearly step a.right j b.right k left rest))
  in
  a.kind = Application && b.kind = Application && head_of a j = head_of b k
  && unify a.right_type j b.right_type k
  && ((unify a.left j b.left k && by_last_arguments ())
     || (undo mark; unify a.right j b.right k && nearly step a.left j b.left k left rest))

and by_near_miss ({ goal; _ } as step) opposed connections =
  let attempt a j b k = nearly step a j b k (step.budget - near_miss_price) step.next || restore step in
  let with_connection use =
    with_clause step near_miss_price use (nearly step goal.term goal.offset use.literal.atom step.first_unused)
  in
  is_inequality_with attempt goal
  || List.exists (fun a -> attempt goal.term goal.offset a.term a.offset) opposed
  || List.exists with_connection connections

(* An equation is refuted if it turns a fact into something that is. *)
and by_substitution step use (l, j, r, k) =
  let head = head_of l j in
  let start left rest =
    let mark = !bound and above = !unused in
    let replaced rebuild =
      let atom, n = rebuild r k in
      refute step.problem { use.literal with atom } n step.below left step.used rest
    in
    exists_inside use.literal.atom step.first_unused (fun atom k -> (atom, k)) (fun term m rebuild ->
        head_of term m = head && ((unify term m l j && replaced rebuild) || (undo mark; unused := above; false)))
  in
  head >= 0 && with_clause step substitution_price use start

and refute_all problem literals i path budget used next =
  match literals with
  | [] -> next used
  | first :: rest -> refute problem first i path budget used (fun used -> refute_all problem rest i path budget used next)

let goal_source = -1

let priced source price is_fact clause =
  (source, price + (literal_price * (List.length clause.literals - 1)), is_fact, clause)

(* The sources that refute one case of the goal. *)
let refutation is_hasty given case =
  let problem = { uses = Heads.create 256; facts = []; is_hasty; was_cut_short = false } in
  let clauses = List.rev_map (priced goal_source goal_price true) case @ given and found = ref [] in
  List.iter (add problem) (List.stable_sort (fun (_, p, _, _) (_, q, _, _) -> Int.compare q p) clauses);
  let starts budget (source, _, is_fact, clause) =
    undo 0;
    unused := clause.variables;
    is_fact && refute_all problem clause.literals 0 [] budget [ source ] (fun used -> found := used; true)
  in
  let rec deepen budget =
    problem.was_cut_short <- false;
    if List.exists (starts budget) clauses then !found
    else if problem.was_cut_short && budget < highest_budget then deepen (budget + budget_step)
    else failwith "no first-order proof"
  in
  deepen budget_step

(* Each theorem comes with the price of using it once. The result has the positions of those that
   are needed. *)
let needed is_hasty theorems conclusion =
  let of_one position (theorem, price) = List.map (priced position price (Hol_fusion.hyp theorem <> [])) (of_theorem theorem) in
  let given = List.concat (List.mapi of_one theorems) in
  visits := 0;
  List.concat_map (refutation is_hasty given) (of_goal conclusion) |> List.filter (( <> ) goal_source) |> List.sort_uniq compare

(* This search allocates faster than the stock tactics do. *)
let words_a_second = 4.5e8
