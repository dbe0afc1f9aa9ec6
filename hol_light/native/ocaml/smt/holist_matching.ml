(* Matching patterns against nodes, modulo the known equalities and linear arithmetic. *)

open Hol_fusion
open Holist_egraph
open Holist_triggers
module P = Holist_polynomials

(* A value that was solved for, or that lay under a binder, may have no node. *)
type value = { its_term : term; its_node : node option }

type binding = {
  values : (term * value) list;
  types : (hol_type * hol_type) list;
  dearest : int;  (* The highest cost of a node that was matched. *)
  extra : int;  (* The prices of the ways in which it matched. *)
}

let solving_price = 8
let undecided_price = 3
let guessing_price = 12
let most_guesses = 10
let of_node node = { its_term = node.term; its_node = Some node }
let of_term term = { its_term = term; its_node = find term }
let cost binding = binding.dearest + binding.extra

let rec with_types general special types =
  match (general, special) with
  | Tyvar _, _ -> (
      match List.find_opt (fun (_, v) -> v = general) types with
      | None -> Some ((special, general) :: types)
      | Some (old, _) -> if old == special || old = special then Some types else None)
  | Tyapp (name, parts), Tyapp (other, others) when name = other ->
      List.fold_left2 (fun found a b -> Option.bind found (with_types a b)) (Some types) parts others
  | _ -> None

(* How far a trigger has been matched: against the nodes that had changed by that time, and that
   cost no more than that budget. *)
type progress = { time : int; budget : int }

let is_new before budget node = node.cost <= budget && (node.changed > before.time || node.cost > before.budget)

let has_news trigger before budget =
  let has test { key } = work 8; List.exists (fun node -> work 1; test node) (listed by_head key) in
  List.exists (has (is_new before budget)) trigger.starts && List.for_all (has (fun _ -> true)) trigger.starts

(* Calls [found] with each binding that is new since [before]. *)
let matches (lemma : lemma) trigger before budget found =
  let typed general special binding next =
    work 10;
    if lemma.types = [] then (if general == special || general = special then next binding)
    else Option.iter (fun types -> next { binding with types }) (with_types general special binding.types)
  in
  let charged price binding next = next { binding with extra = binding.extra + price } in
  let through node binding next = next (if node.cost <= binding.dearest then binding else { binding with dearest = node.cost }) in
  let bind variable value ty binding next =
    match (List.assoc_opt variable binding.values, value.its_node) with
    | None, _ -> typed (type_of variable) ty { binding with values = (variable, value) :: binding.values } next
    | Some { its_node = Some old }, Some node -> if old.root == node.root then next binding
    | Some old, _ -> if aconv old.its_term value.its_term then next binding
  in
  let rec at pattern node binding next =
    work 4;
    match (pattern, node.parts, node.term) with
    | Leaf (Const (name, ty)), _, Const (other, _) when name = other -> typed ty node.ty binding next
    | Leaf (Var _ as fixed), _, own when fixed = own -> next binding
    | Apply (name, f, x), Some (g, y), _ when (not node.is_duplicate) && (name = "" || name = node.head || g.root.size > 1) ->
        through node binding (fun binding -> among f g binding (fun binding -> among x y binding next))
    | Abstraction general, _, Abs _ -> through node binding (fun binding -> under_binder general node.term binding next)
    | _ -> ()
  and among pattern node binding next =
    match pattern with
    | Variable variable -> bind variable (of_node node) node.ty binding next
    | Linear (sum, plain) ->
        among plain node binding next;
        charged solving_price binding (fun binding -> solve sum node binding next)
    | _ -> List.iter (fun member -> at pattern member binding next) node.root.members
  and under_binder general special binding next =
    match Hol_drule.term_match (Hol_lib.subtract (frees general) lemma.variables) general special with
    | exception Failure _ -> ()
    | _, values, types ->
        let with_type ty next binding = typed ty (type_subst types ty) binding next in
        let with_value v next binding =
          let own = inst types v in
          let value = Hol_lib.rev_assocd own values own in
          bind v (of_term value) (type_of value) binding next
        in
        let variables = List.filter (fun v -> vfree_in v general) lemma.variables in
        List.fold_right with_type (type_vars_in_term general) (List.fold_right with_value variables next) binding
  (* The last open variable is solved for. One before it may be any summand, or an atom of one. *)
  and solve sum node binding next =
    let variable i = List.nth lemma.variables i in
    let term_of = P.to_term (fst (dest_type node.ty)) (fun id -> (Hashtbl.find Holist_arithmetic.atoms id).term) in
    let bind_to i p binding next = Option.iter (fun term -> bind (variable i) (of_term term) node.ty binding next) (term_of p) in
    let subtract_known (rest, unknown) (m, c) =
      match List.map (fun i -> (i, List.assoc_opt (variable i) binding.values)) m with
      | [] -> (P.subtract rest (P.constant c), unknown)
      | [ (_, Some { its_node = Some known }) ] -> (P.subtract rest (P.scaled c (Holist_arithmetic.polynomial known)), unknown)
      | [ (i, None) ] -> (rest, (i, c) :: unknown)
      | _ -> raise P.Too_large
    in
    try
      match List.fold_left subtract_known (Holist_arithmetic.polynomial node, []) sum with
      | [], [] -> next binding
      | rest, [ (i, c) ] -> bind_to i (P.scaled (P.inverse c) rest) binding next
      | rest, [ (i, c); (j, d) ] ->
          let first p = bind_to i p binding (fun binding -> bind_to j (P.scaled (P.inverse d) (P.subtract rest (P.scaled c p))) binding next) in
          let parts = List.concat_map (fun (m, e) -> [ [ (m, (1, 1)) ]; [ (m, P.times e (P.inverse c)) ] ]) rest in
          List.iter (fun p -> if P.scaled c p <> rest then first p) (List.sort_uniq compare parts)
      | _ -> ()
    with P.Too_large -> ()
  in
  let from is_wanted { key; pattern; sign } next binding =
    let try_node node =
      work 1;
      match sign with
      | _ when not (is_wanted node) -> ()
      | Some sign when is (not sign) node -> ()
      | Some sign when not (is sign node) -> charged undecided_price binding (fun binding -> at pattern node binding next)
      | _ -> at pattern node binding next
    in
    (* A variable that has its value leaves only the applications to that. *)
    match pattern with
    | Apply (_, _, Variable last) when List.mem_assoc last binding.values ->
        let is_an_application node = node.arity = snd key && node.head = fst key in
        let among_parents known = List.iter (fun node -> if is_an_application node then try_node node) known.root.parents in
        Option.iter among_parents (List.assoc last binding.values).its_node
    | _ -> List.iter try_node (listed by_head key)
  in
  (* Without patterns, each variable takes the oldest terms of its type. *)
  let guess variable next binding =
    let is_other seen node = node.head <> "BIT0" && node.head <> "BIT1" && node.head <> "_0" && not (List.exists (fun old -> old.root == node.root) seen) in
    let add seen node = if List.length seen < most_guesses && is_other seen node then node :: seen else seen in
    charged guessing_price binding (fun binding ->
        List.iter
          (fun node -> through node binding (fun binding -> bind variable (of_node node) node.ty binding next))
          (List.rev (List.fold_left add [] (List.rev (listed by_type (type_of variable))))))
  in
  let run steps = List.fold_right ( @@ ) steps found { values = []; types = []; dearest = 0; extra = trigger.price } in
  let beginning_with first =
    let others = List.filter (( != ) first) trigger.starts in
    run (from (is_new before budget) first :: List.map (from (fun node -> node.cost <= budget)) others)
  in
  if trigger.starts = [] then run (List.map guess lemma.variables) else List.iter beginning_with trigger.starts
