(* Arithmetic on the classes of real numbers, integers and natural numbers. Any term that is no
   operation of a ring is an atom. Each inference is stated for one of HOL Light's procedures. *)

open Hol_fusion
open Holist_egraph
module P = Holist_polynomials

type kind = { name : string; linear : string; ring : string; orders : string list (* <=, <, >=, > *) }

let kinds =
  let orders prefix = List.map (( ^ ) prefix) [ "_le"; "_lt"; "_ge"; "_gt" ] in
  [ { name = "real"; linear = "REAL_ARITH"; ring = "REAL_RING"; orders = orders "real" };
    { name = "int"; linear = "INT_ARITH"; ring = "INT_RING"; orders = orders "int" };
    { name = "num"; linear = "ARITH_RULE"; ring = "NUM_RING"; orders = [ "<="; "<"; ">="; ">" ] } ]

let kind_of = function Tyapp (name, []) -> List.find_opt (fun kind -> kind.name = name) kinds | _ -> None
let polynomials : (int, P.t) Hashtbl.t = table ()
let atoms : (int, node) Hashtbl.t = table ()

let rec polynomial node =
  match Hashtbl.find_opt polynomials node.id with
  | Some known -> known
  | None ->
      let part term = polynomial (List.find (fun x -> x.term == term || aconv x.term term) (arguments node)) in
      let found =
        match P.interpreted part node.term with
        | Some found -> found
        | None -> Hashtbl.add atoms node.id node; P.atom node.id
      in
      Hashtbl.add polynomials node.id found;
      found

(* A literal that holds, and why. *)
type literal = { claim : term Lazy.t; why : reason }

let inferred procedure literals conclusion =
  let lemma =
    lazy
      (match List.map (fun literal -> Lazy.force literal.claim) literals with
      | [] -> Lazy.force conclusion
      | known -> Hol_bool.mk_imp (Hol_bool.list_mk_conj known, Lazy.force conclusion))
  in
  let reasons = derived (Decided procedure) lemma (All []) :: List.map (fun literal -> literal.why) literals in
  derived Follows conclusion (All reasons)

let contradicted procedure facts = raise (Conflict (inferred procedure facts (lazy (truth_value false).term)))

(* Each equation of a class, as a polynomial that is zero. *)
let equations classes =
  let of_class root =
    let oldest = List.fold_left (fun a b -> if b.id < a.id then b else a) root root.members in
    let equation member =
      match P.subtract (polynomial member) (polynomial oldest) with
      | (exception P.Too_large) | [] -> None
      | zero -> Some (zero, { claim = lazy (mk_eq (member.term, oldest.term)); why = Equal (member, oldest) })
    in
    List.filter_map equation root.members
  in
  List.concat_map of_class classes

(* Merges the classes that have one normal form. *)
let merge_equal kind classes equations =
  let facts = Array.of_list (List.map snd equations) and rules = Hashtbl.create 16 in
  let used sources = List.map (Array.get facts) (P.Sources.elements (P.Sources.remove P.nonlinear sources)) in
  let procedure sources = if P.Sources.mem P.nonlinear sources then kind.ring else kind.linear in
  (try List.iteri (fun i (zero, _) -> P.assume rules (zero, P.Sources.singleton i)) equations
   with P.Contradiction sources -> contradicted (procedure sources) (used sources));
  let forms = Hashtbl.create 64 in
  let enter node =
    let form, _ = P.normal rules (polynomial node, P.Sources.empty) in
    match Hashtbl.find_opt forms form with
    | None -> Hashtbl.add forms form node
    | Some other when other.root == node.root -> ()
    | Some other ->
        (* Their difference may need fewer equations than the two of them. *)
        let _, sources = P.normal rules (P.subtract (polynomial node) (polynomial other), P.Sources.empty) in
        merge node other (inferred (procedure sources) (used sources) (lazy (mk_eq (node.term, other.term))))
  in
  List.iter (fun node -> try enter node with P.Too_large -> ()) classes

(* What stands for "more than zero" among the reals. *)
let small = 1e-5

let check_inequalities kind equations comparisons =
  let variables = Hashtbl.create 64 in
  let variable m =
    if not (Hashtbl.mem variables m) then Hashtbl.add variables m (Hashtbl.length variables);
    Hashtbl.find variables m
  in
  let at_least bound source p =
    let value (top, bottom) = float top /. float bottom in
    let bound = bound -. Option.fold ~none:0. ~some:value (List.assoc_opt [] p) in
    { Holist_simplex.sum = List.filter_map (fun (m, c) -> if m = [] then None else Some (variable m, value c)) p; bound; source }
  in
  let of_comparison node =
    let sign = is true node and l, r = Option.get (sides node) and order = Hol_lib.index node.head kind.orders in
    let low, high = if order < 2 = sign then (l, r) else (r, l) and is_strict = order mod 2 = 1 = sign in
    let claim = lazy (signed sign node.term) in
    let gap = if not is_strict then 0. else if kind.name = "real" then small else 1. in
    try Some (at_least gap [ { claim; why = Equal (node, truth_value sign) } ] (P.subtract (polynomial high) (polynomial low)))
    with P.Too_large -> None
  in
  let of_equation (zero, fact) = [ at_least 0. [ fact ] zero; at_least 0. [ fact ] (P.subtract [] zero) ] in
  let rows = List.filter_map of_comparison comparisons @ List.concat_map of_equation equations in
  let natural = if kind.name = "num" then Hashtbl.length variables else 0 in
  let signs = List.init natural (fun v -> { Holist_simplex.sum = [ (v, 1.) ]; bound = 0.; source = [] }) in
  Option.iter
    (fun facts -> contradicted kind.linear (List.concat facts))
    (Holist_simplex.contradiction (Hashtbl.length variables) (signs @ rows))

(* For each kind, how many nodes, classes and comparisons the last check saw. *)
let checked = List.map (fun kind -> (kind, cell (0, 0, 0))) kinds

(* Draws the consequences of what is new. The result says whether classes were merged. *)
let check () =
  let check_kind (kind, last) =
    let is_digit node = node.head = "BIT0" || node.head = "BIT1" || node.head = "_0" in
    let nodes = listed by_type (mk_type (kind.name, [])) in
    let roots () = List.filter (fun node -> node.root == node && not (is_digit node)) nodes in
    let is_known node = (not node.is_duplicate) && (is true node || is false node) in
    let comparisons = List.concat_map (fun name -> List.filter is_known (listed by_head (name, 2))) kind.orders in
    let classes = List.rev (roots ()) and old_nodes, old_classes, _ = !last in
    let ((node_count, class_count, comparison_count) as now) = (List.length nodes, List.length classes, List.length comparisons) in
    work (4 * node_count);
    now <> !last
    && begin
      set last now;
      let equations = equations classes in
      if (node_count, class_count) <> (old_nodes, old_classes) then merge_equal kind classes equations;
      let has_merged = List.length (roots ()) < class_count in
      if (not has_merged) && comparison_count > 0 then check_inequalities kind equations comparisons;
      has_merged
    end
  in
  List.exists check_kind checked

(* What the procedures know of other operations: each procedure, with a term and a fact about it. *)
let definitions =
  lazy
    (let open Hol_bool in
     let of_kind kind =
       let x = mk_var ("x", mk_type (kind.name, [])) and y = mk_var ("y", mk_type (kind.name, [])) in
       let call name = P.call (kind.name ^ name) and number n = Option.get (P.to_term kind.name (fun _ -> x) (P.constant (n, 1))) in
       let ( <= ) a b = P.call (List.nth kind.orders 0) [ a; b ] and ( < ) a b = P.call (List.nth kind.orders 1) [ a; b ] in
       let ( == ) a b = mk_eq (a, b) and ( && ) p q = mk_conj (p, q) and ( || ) p q = mk_disj (p, q) in
       let linear term fact = (kind.linear, term, fact term) in
       let with_signs () =
         [ linear (call "_abs" [ x ]) (fun t -> x <= t && call "_neg" [ x ] <= t && (t <= x || t <= call "_neg" [ x ]));
           linear (call "_max" [ x; y ]) (fun t -> x <= t && y <= t && (t == x || t == y));
           linear (call "_min" [ x; y ]) (fun t -> t <= x && t <= y && (t == x || t == y));
           linear (call "_of_num" [ mk_var ("n", mk_type ("num", [])) ]) (fun t -> number 0 <= t) ]
       in
       linear (x == y) (fun t -> t || x < y || y < x)
       ::
       (match kind.name with
       | "num" -> [ linear (P.call "-" [ x; y ]) (fun t -> (x < y && t == number 0) || P.call "+" [ t; y ] == x) ]
       | "int" -> with_signs ()
       | _ ->
           let inverse = call "_inv" [ y ] in
           ("REAL_FIELD", inverse, y == number 0 || call "_mul" [ y; inverse ] == number 1)
           :: linear (call "_div" [ x; y ]) (fun t -> t == call "_mul" [ x; inverse ])
           :: with_signs ())
     in
     List.concat_map of_kind kinds)
