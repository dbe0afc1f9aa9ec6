(* Which instances of which lemmas does a proof need? This searches as an SMT solver does.

   It assumes that the goal is false, and looks for a conflict. Every instance and every case split
   has a cost, and they are taken under a limit that rises. An instance costs its lemma's price more
   than the terms that it matched, so the likeliest lemmas go deepest. *)

open Hol_fusion
open Holist_egraph
open Holist_triggers
module Formulas = Holist_formulas
module Proof = Holist_proof
module Matching = Holist_matching

let nested_price = 5
let definition_price = 2
let new_atom_price = 2
let most_new_atoms = 3
let uses_a_price = 2 (* A lemma's price rises by one after this many instances. *)
let split_price = 5
let blind_split_price = 20 (* Of a clause that has lost none of its cases. *)
let limit_step = 4
let highest_limit = 200

type candidate = {
  binding : Matching.binding;
  key : int * int;
  cost : int;  (* Less the lemma's price. *)
  statement : term option;  (* Once it has been looked at. *)
}

type quantifier = {
  number : int;
  lemma : lemma;
  base : int;
  uses : int ref;
  reason : Matching.binding -> term -> reason;  (* Of an instance. *)
  progress : Matching.progress ref list;  (* Of each trigger. *)
  waiting : candidate list ref;
}

let quantifiers : quantifier list ref = cell []

(* The lowest cost at which each instance has been found, or [min_int] once it has been dealt with. *)
let matched : (int * int, int) Hashtbl.t = table ()

let add_lemma base reason (lemma : lemma) =
  if lemma.variables = [] && lemma.types = [] then
    Formulas.assume_term base (reason { Matching.values = []; types = []; dearest = 0; extra = 0 } lemma.body) lemma.body
  else
    let number = match !quantifiers with [] -> 0 | last :: _ -> last.number + 1 in
    let progress = List.map (fun _ -> ref { Matching.time = 0; budget = -1 }) lemma.triggers in
    push quantifiers { number; lemma; base; uses = ref 0; reason; progress; waiting = ref [] }

let with_guessing (lemma : lemma) = { lemma with triggers = lemma.triggers @ [ { starts = []; price = 0 } ] }

(* [source] is the fact that states the lemma. *)
let instance_of source (lemma : lemma) (binding : Matching.binding) statement =
  let value v =
    match List.assoc_opt v binding.values with
    | Some value -> value.its_term
    | None -> Formulas.fresh_variable (inst binding.types v)
  in
  let outer =
    match lemma.outer with
    | Some (_ :: _ as outer) -> derived (Instance (lemma.path, lazy (List.map value outer))) (lazy statement) source
    | _ -> source
  in
  derived Follows (lazy statement) outer

let add_theorem position (theorem, price) =
  let source = derived (Given position) (lazy (concl theorem)) (All []) and is_assumed = hyp theorem <> [] in
  let add (lemma : lemma) =
    let price = if is_assumed && lemma.variables = [] then 0 else price in
    add_lemma price (instance_of source lemma) (if is_assumed then with_guessing lemma else lemma)
  in
  List.iter add (of_theorem theorem)

let add_definition (procedure, pattern, body) =
  let variables = frees pattern and sign = if type_of pattern = bool_ty then Some false else None in
  let triggers = [ { starts = Option.to_list (start_of variables sign pattern); price = 0 } ] in
  let reason _ statement = derived (Decided procedure) (lazy statement) (All []) in
  add_lemma definition_price reason { variables; types = []; body; path = ""; outer = None; triggers }

(* Instances *)

(* A variable that the binding lacks stays quantified. *)
let instantiated (lemma : lemma) (binding : Matching.binding) =
  let unbound = List.filter (fun v -> not (List.mem_assoc v binding.values)) lemma.variables in
  let values = List.map (fun (v, value) -> (value.Matching.its_term, inst binding.types v)) binding.values in
  let term = vsubst values (inst binding.types (Hol_bool.list_mk_forall (unbound, lemma.body))) in
  if List.exists (fun (value, _) -> is_abs value) values then Formulas.reduced term else term

let key quantifier (binding : Matching.binding) =
  let of_value sum (v, { Matching.its_term; its_node }) =
    let own = match its_node with Some node -> node.root.id | None -> Hashtbl.hash_param 40 200 its_term in
    sum + (Hashtbl.hash (fst (dest_var v), own) * Hashtbl.seeded_hash 1 own)
  in
  (quantifier.number, List.fold_left of_value (if binding.values = [] then Hashtbl.hash binding.types else 0) binding.values)

let note quantifier (binding : Matching.binding) =
  let key = key quantifier binding and cost = Matching.cost binding in
  work 40;
  if List.compare_lengths binding.types quantifier.lemma.types >= 0 then
    match Hashtbl.find_opt matched key with
    | Some known when known <= cost -> ()
    | _ -> add matched key cost; push quantifier.waiting { binding; key; cost; statement = None }

let price_of quantifier = quantifier.base + (!(quantifier.uses) / uses_a_price)

let find_candidates limit quantifier =
  let look trigger progress =
    let budget = limit - price_of quantifier - trigger.price in
    if trigger.starts = [] then begin
      (* The oldest terms of a type seldom change. *)
      let terms v = min (List.length (listed by_type (type_of v))) (2 * Matching.most_guesses) in
      let count = List.fold_left (fun sum v -> sum + terms v) 0 quantifier.lemma.variables in
      if budget >= Matching.guessing_price * List.length quantifier.lemma.variables && count > !progress.Matching.budget then begin
        Matching.matches quantifier.lemma trigger !progress budget (note quantifier);
        set progress { !progress with budget = count }
      end
    end
    else if budget >= 0 && Matching.has_news trigger !progress budget then begin
      Matching.matches quantifier.lemma trigger !progress budget (note quantifier);
      set progress { time = !clock; budget }
    end
  in
  if price_of quantifier <= limit then List.iter2 look quantifier.lemma.triggers quantifier.progress

(* An instance is of no use if it is known already. It costs more if it brings in new atoms, and
   nothing if it is false. *)
let assessed quantifier candidate =
  let statement = instantiated quantifier.lemma candidate.binding and unknown = ref 0 in
  let atom term =
    match (term, find term) with
    | Comb (Comb (Const ("=", _), l), r), None -> (
        match (find l, find r) with
        | Some l, Some r -> if l.root == r.root then Some (truth_value true) else None
        | _ -> incr unknown; None)
    | _, None -> incr unknown; None
    | _, found -> found
  in
  let formula = Formulas.shape atom true statement and has sign = Option.fold ~none:false ~some:(is sign) in
  if Formulas.evaluates has true formula then None
  else
    let cost = if Formulas.evaluates has false formula then -highest_limit else candidate.cost + (new_atom_price * min most_new_atoms !unknown) in
    Some { candidate with cost; statement = Some statement }

(* Adds the lemma's instances that cost no more than the limit, the cheapest first. *)
let add_instances limit quantifier =
  let is_due (candidate : candidate) = work 1; price_of quantifier + candidate.cost <= limit in
  let rec take left (candidate : candidate) =
    match candidate.statement with
    | _ when not (is_due candidate) -> candidate :: left
    | _ when Hashtbl.find matched candidate.key = min_int -> left
    | None -> Option.fold ~none:left ~some:(take left) (assessed quantifier candidate)
    | Some statement ->
        let cost = max 0 (price_of quantifier + candidate.cost) in
        add matched candidate.key min_int;
        set quantifier.uses (!(quantifier.uses) + 1);
        Formulas.assume_term cost (quantifier.reason candidate.binding statement) statement;
        left
  in
  if List.exists is_due !(quantifier.waiting) then
    let due, later = List.partition is_due !(quantifier.waiting) in
    let ordered = List.stable_sort (fun (a : candidate) b -> Int.compare a.cost b.cost) due in
    set quantifier.waiting (List.fold_left take later ordered)

(* The result says whether anything was added. *)
let instantiate limit =
  let take_universal (statement, why, cost) =
    List.iter (fun lemma -> add_lemma (cost + nested_price) (instance_of why lemma) (with_guessing lemma)) (lemmas ~is_general:false statement)
  in
  let nested = !Formulas.universals and before = !serials in
  set Formulas.universals [];
  List.iter take_universal nested;
  List.iter (find_candidates limit) !quantifiers;
  incr clock;
  List.iter (add_instances limit) (List.rev !quantifiers);
  !serials > before

(* The search *)

let cheapest_split limit =
  let cost (clause : Formulas.clause) =
    if clause.price = 0 then 0 else clause.price + if clause.is_narrowed then split_price else blind_split_price
  in
  let better best clause = match best with Some old when cost old < cost clause -> best | _ -> if cost clause <= limit then Some clause else best in
  List.fold_left better None !Formulas.clauses

let rec settle () = Formulas.propagate (); if Holist_arithmetic.check () then settle ()

(* Goes on until it raises [Conflict], or fails. *)
let rec search limit =
  Holist_limit.check_work ();
  settle ();
  if instantiate limit then search limit else split limit false

and split limit has_split =
  match cheapest_split limit with
  | None when has_split -> search limit
  | None -> if limit > highest_limit then failwith "no proof by instances" else search (limit + limit_step)
  | Some clause -> (
      let first = List.hd clause.cases and others = List.filter (( != ) clause) !Formulas.clauses and mark = !trail in
      let case = fact Case (lazy (Formulas.term_of first)) (All []) in
      try
        set Formulas.clauses others;
        Formulas.assume clause.price (Fact case) first;
        settle ();
        split limit true
      with Conflict why ->
        let conflict = Proof.absurdity why in
        (* A conflict that does not rest on this case closes the others too. *)
        if not (Proof.assumes conflict case) then raise (Conflict (Fact conflict));
        undo_to mark;
        let refuted = derived (Refuted case) (lazy (Hol_bool.mk_neg (Lazy.force case.statement))) (Fact conflict) in
        set Formulas.clauses ({ clause with cases = List.tl clause.cases; why = All [ clause.why; refuted ]; is_narrowed = true } :: others);
        (match first with Literal (sign, node) -> Formulas.assume clause.price refuted (Literal (not sign, node)) | _ -> ());
        settle ();
        split limit true)

(* Each theorem comes with the price of an instance. *)
let proof theorems conclusion =
  reset ();
  try
    List.iter add_definition (Holist_work.uncounted (fun () -> Lazy.force Holist_arithmetic.definitions));
    let negated = Hol_bool.mk_neg conclusion in
    Formulas.assume_term 0 (derived (Given (-1)) (lazy negated) (All [])) (Formulas.reduced negated);
    List.iteri add_theorem theorems;
    search 0
  with Conflict why -> Proof.written (Proof.absurdity why)
