(* A statement as universal lemmas, each with the patterns whose matches suggest its instances. *)

open Hol_fusion
open Hol_bool
module P = Holist_polynomials

type pattern =
  | Variable of term
  | Leaf of term
  | Apply of string * pattern * pattern  (* With the name at its head; empty under a variable. *)
  | Abstraction of term
  | Linear of P.t * pattern  (* A sum of variables, by their positions, that can be solved for them. *)

(* A pattern that is looked up by its head and its number of arguments. *)
type start = {
  key : string * int;
  pattern : pattern;
  sign : bool option;  (* Of a literal: the truth value with which it leads somewhere. *)
}

type trigger = { starts : start list; price : int }

type lemma = {
  variables : term list;
  types : hol_type list;  (* The type variables that may be instantiated. *)
  body : term;
  path : string;  (* To its conjunct: 1 is CONJUNCT1, 2 is CONJUNCT2, G is GEN_ALL. *)
  outer : term list option;  (* What that conjunct begins by quantifying, if it shows all its types. *)
  triggers : trigger list;
}

let right_side_price = 4
let subterm_price = 8
let joining_price = 2
let most_triggers = 8

let rec compiled variables term =
  let inner x =
    let rec linear term =
      match P.interpreted linear term with
      | Some p when List.for_all (fun (m, _) -> List.length m <= 1) p -> p
      | _ -> P.atom (Hol_lib.index term variables)
    in
    match linear x with
    | (_ :: _, _) :: _ as sum when not (is_var x) -> Linear (sum, compiled variables x)
    | _ | (exception Failure _) -> compiled variables x
  in
  match term with
  | Var _ when List.mem term variables -> Variable term
  | Var _ | Const _ -> Leaf term
  | Abs _ -> Abstraction term
  | Comb (f, x) ->
      let name = match compiled variables (fst (Hol_basics.strip_comb f)) with Leaf (Var (name, _) | Const (name, _)) -> name | _ -> "" in
      let is_arithmetic = P.interpreted (fun _ -> P.atom 0) term <> None || name = "=" || List.exists (fun kind -> List.mem name kind.Holist_arithmetic.orders) Holist_arithmetic.kinds in
      Apply (name, compiled variables f, if is_arithmetic then compiled variables x else inner x)

let start_of variables sign term =
  let head, arguments = Hol_basics.strip_comb term in
  match compiled variables head with
  | Leaf (Var (name, _) | Const (name, _)) -> Some { key = (name, List.length arguments); pattern = compiled variables term; sign }
  | _ -> None

(* The subterms that could be patterns, each with its price and its sign. *)
let candidates body =
  let found = ref [] in
  let note bound price sign term =
    if not (List.exists (fun v -> vfree_in v term) bound) then found := (term, price, sign) :: !found
  in
  let rec inside bound price term =
    match term with
    | Abs (v, body) -> inside (v :: bound) price body
    | _ -> note bound price None term; below bound term
  and below bound term = List.iter (inside bound subterm_price) (snd (Hol_basics.strip_comb term)) in
  let rec formula bound price sign term =
    let same = formula bound price sign and opposite = formula bound price (Option.map not sign) in
    match term with
    | Comb (Const ("~", _), p) -> opposite p
    | Comb (Comb (Const (("/\\" | "\\/"), _), p), q) -> same p; same q
    | Comb (Comb (Const ("==>", _), p), q) -> same q; opposite p
    | Comb (Comb (Const ("=", _), p), q) when type_of p = bool_ty ->
        formula bound price None p;
        formula bound (max price right_side_price) None q
    | Comb (Const (("!" | "?" | "?!"), _), Abs (v, body)) -> formula (v :: bound) subterm_price None body
    | Comb (Comb (Const ("=", _), l), r) ->
        inside bound (if sign = Some false then price else max price right_side_price) l;
        inside bound (max price right_side_price) r;
        if sign <> Some false || not (is_comb l) then note bound price sign term
    | _ -> note bound price sign term; below bound term
  in
  formula [] 0 (Some false) body;
  List.stable_sort (fun (_, a, _) (_, b, _) -> compare a b) (List.rev !found)

(* Each candidate starts a trigger. Others join it until it has all the variables that any has. *)
let triggers variables types body =
  let open Hol_lib in
  let described (term, price, sign) =
    let covers = intersect (frees term) variables @ map (fun ty -> mk_var ("", ty)) (intersect (type_vars_in_term term) types) in
    if covers = [] then None else Option.map (fun start -> (term, start, price, covers)) (start_of variables sign term)
  in
  let add_new found ((term, _, _, _) as next) = if exists (fun (old, _, _, _) -> aconv old term) found then found else found @ [ next ] in
  let all = List.fold_left add_new [] (List.filter_map described (candidates body)) in
  let rec completed chosen missing =
    let gain (_, _, price, covers) = match length (intersect covers missing) with 0 -> 0 | count -> (100 * (20 - price)) + count in
    let best = List.fold_left (fun best next -> if gain next > gain best then next else best) (hd chosen) all in
    let _, _, _, covers = best in
    if gain best = 0 then rev chosen else completed (best :: chosen) (subtract missing covers)
  in
  let coverable = unions (map (fun (_, _, _, covers) -> covers) all) in
  let groups = map (fun ((_, _, _, covers) as first) -> completed [ first ] (subtract coverable covers)) all in
  let trigger group =
    let price = List.fold_left (fun sum (_, _, price, _) -> max sum price) 0 group in
    { starts = map (fun (_, start, _, _) -> start) group; price = price + (joining_price * (length group - 1)) }
  in
  (* A group that has the patterns of a cheaper one finds nothing new. *)
  let keep kept next =
    let is_within old = forall (fun start -> List.memq start next.starts) old.starts in
    if length kept = most_triggers || exists is_within kept then kept else kept @ [ next ]
  in
  List.fold_left keep [] (List.stable_sort (fun a b -> compare a.price b.price) (map trigger groups))

(* The conjuncts of a statement, with its universal quantifiers moved to the front. *)
let rec prenex avoided variables conditions term =
  let go = prenex avoided variables conditions in
  match term with
  | Comb (Const ("!", _), Abs (v, body)) ->
      let own = variant (variables @ avoided) v in
      prenex avoided (variables @ [ own ]) conditions (vsubst [ (own, v) ] body)
  | Comb (Const ("~", _), Comb (Const ("?", _), Abs (v, body))) -> go (mk_forall (v, mk_neg body))
  | Comb (Comb (Const ("/\\", _), p), q) when conditions = [] -> go p @ go q
  | Comb (Comb (Const ("==>", _), p), q) when variables <> [] -> prenex avoided variables (p :: conditions) q
  | _ -> [ (variables, List.fold_left (fun claim p -> mk_imp (p, claim)) term conditions) ]

(* A theorem of the library is general in its free variables and its types. An assumption is not. *)
let lemmas ~is_general statement =
  let rec conjuncts path term =
    match term with
    | Comb (Comb (Const ("/\\", _), p), q) -> conjuncts (path ^ "1") p @ conjuncts (path ^ "2") q
    | _ when is_general && frees term <> [] -> [ (path ^ "G", list_mk_forall (frees term, term)) ]
    | _ -> [ (path, term) ]
  in
  let of_conjunct (path, term) =
    let quantified = List.length (fst (Hol_basics.strip_forall term)) in
    let lemma (all, body) =
      let types = if is_general then type_vars_in_term body else [] and outer = List.filteri (fun i _ -> i < quantified) all in
      let variables = List.filter (fun v -> vfree_in v body) all in
      let shown = List.concat_map (fun v -> tyvars (type_of v)) outer in
      let outer = if Hol_lib.subset types shown then Some outer else None in
      { variables; types; body; path; outer; triggers = triggers variables types body }
    in
    List.map lemma (prenex (frees term) [] [] (Holist_formulas.reduced term))
  in
  List.concat_map of_conjunct (conjuncts "" statement)

let of_theorem = Holist_memo.of_theorem (fun theorem -> lemmas ~is_general:(hyp theorem = []) (concl theorem))
