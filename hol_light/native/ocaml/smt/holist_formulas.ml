(* The propositional part: formulas over nodes, and what follows from them without splitting. *)

open Hol_fusion
open Holist_egraph

(* A quantified formula is an atom. *)
type 'atom formula = Literal of bool * 'atom | Both of 'atom formula list | Either of 'atom formula list

let rec shape atom sign term =
  let same = shape atom sign and opposite = shape atom (not sign) in
  let conjoined parts = Both (List.concat_map (function Both inner -> inner | part -> [ part ]) parts)
  and disjoined parts = Either (List.concat_map (function Either inner -> inner | part -> [ part ]) parts) in
  let both = if sign then conjoined else disjoined and either = if sign then disjoined else conjoined in
  let cases test yes no = both [ either [ opposite test; yes ]; either [ same test; no ] ] in
  match term with
  | Const ("T", _) -> both []
  | Const ("F", _) -> either []
  | Comb (Const ("~", _), p) -> opposite p
  | Comb (Comb (Const ("/\\", _), p), q) -> both [ same p; same q ]
  | Comb (Comb (Const ("\\/", _), p), q) -> either [ same p; same q ]
  | Comb (Comb (Const ("==>", _), p), q) -> either [ opposite p; same q ]
  | Comb (Comb (Const ("=", _), p), q) when type_of p = bool_ty -> cases p (same q) (opposite q)
  | Comb (Comb (Comb (Const ("COND", _), test), yes), no) -> cases test (same yes) (same no)
  | Comb (Const ("?!", _), Abs (v, body)) ->
      let open Hol_bool in
      let other = variant (Hol_basics.variables body) v in
      let only = mk_imp (mk_conj (body, vsubst [ (other, v) ] body), mk_eq (v, other)) in
      same (mk_conj (mk_exists (v, body), list_mk_forall ([ v; other ], only)))
  | _ -> Literal (sign, atom term)

let rec reduced term =
  match term with
  | Comb (f, x) -> (
      match (reduced f, reduced x) with
      | Abs (v, body), value -> reduced (vsubst [ (value, v) ] body)
      | g, y -> if g == f && y == x then term else mk_comb (g, y))
  | Abs (v, body) -> let inner = reduced body in if inner == body then term else mk_abs (v, inner)
  | _ -> term

(* Whether a formula has this truth value. [has] says so of an atom. *)
let rec evaluates has value = function
  | Literal (sign, atom) -> work 2; has (sign = value) atom
  | Both parts -> (if value then List.for_all else List.exists) (evaluates has value) parts
  | Either parts -> (if value then List.exists else List.for_all) (evaluates has value) parts

let rec term_of = function
  | Literal (sign, node) -> signed sign node.term
  | Both [] -> (truth_value true).term
  | Either [] -> (truth_value false).term
  | Both parts -> Hol_bool.list_mk_conj (List.map term_of parts)
  | Either parts -> Hol_bool.list_mk_disj (List.map term_of parts)

let rec why_false = function
  | Literal (sign, node) -> Equal (node, truth_value (not sign))
  | Both parts -> why_false (List.find (evaluates is false) parts)
  | Either parts -> All (List.map why_false parts)

(* A disjunction that holds, and of which no part is known to. *)
type clause = {
  cases : node formula list;
  why : reason;
  price : int;
  is_narrowed : bool;  (* Whether some of its parts have been ruled out. *)
}

let clauses : clause list ref = cell []

(* The universal statements that hold and that the matcher has not yet taken, with reasons and costs. *)
let universals : (term * reason * int) list ref = cell []
let variables = cell 0

(* Whoever reads the proof gives it a better name, from the part before the percent signs. *)
let fresh_variable like =
  incr variables;
  mk_var (Printf.sprintf "%s%%%%%d" (fst (dest_var like)) !variables, type_of like)

let rec assume price why = function
  | Both parts -> List.iter (assume price why) parts
  | Either cases -> push clauses { cases; why; price; is_narrowed = false }
  | Literal (sign, node) when is sign node -> ()
  | Literal (sign, node) -> (
      let why = derived Follows (lazy (signed sign node.term)) why in
      merge node (truth_value sign) why;
      if sign then Option.iter (fun (l, r) -> merge l r why) (equated node);
      match node.term with
      | Comb (Const ("!", _), Abs _) when sign -> push universals (node.term, why, price)
      | Comb (Const ("?", _), Abs (v, body)) when not sign ->
          let universal = Hol_bool.(mk_forall (v, mk_neg body)) in
          push universals (universal, derived Follows (lazy universal) why, price)
      | Comb (Const (("!" | "?"), _), Abs (v, body)) ->
          let witness = fresh_variable v in
          let claim = signed sign (vsubst [ (witness, v) ] body) in
          assume_term price (derived (Witness witness) (lazy claim) why) claim
      | _ -> ())

and assume_term price why term = assume price why (shape (node_of price) true term)

let define_conditional node =
  match node.term with
  | Comb (Comb (Comb (Const ("COND", _), test), yes), no) ->
      let claim = Hol_class.mk_cond (test, mk_eq (node.term, yes), mk_eq (node.term, no)) in
      assume_term node.cost (derived Follows (lazy claim) (All [])) claim
  | _ -> ()

(* Drops the clauses that are true and the parts that are false, until nothing changes. *)
let rec propagate () =
  let fresh = !unseen and has_changed = ref false in
  if fresh != [] then (set unseen []; List.iter define_conditional fresh);
  let narrow clause =
    if List.exists (evaluates is true) clause.cases then None
    else if List.compare_length_with clause.cases 1 > 0 && not (List.exists (evaluates is false) clause.cases) then Some clause
    else
      let refuted, cases = List.partition (evaluates is false) clause.cases in
      let why = All (clause.why :: List.map why_false refuted) in
      match cases with
      | [] -> raise (Conflict why)
      | [ last ] -> has_changed := true; assume clause.price why last; None
      | _ -> Some { clause with cases; why; is_narrowed = true }
  in
  let old = !clauses in
  set clauses [];
  let kept = List.filter_map narrow old in
  set clauses (!clauses @ kept);
  if !has_changed || !unseen != [] then propagate ()
