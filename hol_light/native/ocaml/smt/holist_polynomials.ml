(* Polynomials with small rational coefficients, and normal forms modulo equations between them. *)

open Hol_fusion

exception Too_large

(* Fractions, in lowest terms *)

let rec gcd a b = if b = 0 then abs a else gcd b (a mod b)

let fraction top bottom =
  let common = if bottom < 0 then -gcd top bottom else gcd top bottom in
  let top = top / common and bottom = bottom / common in
  if abs top lor bottom >= 1 lsl 30 then raise Too_large else (top, bottom)

let plus (a, b) (c, d) = fraction ((a * d) + (c * b)) (b * d)
let times (a, b) (c, d) = fraction (a * c) (b * d)
let inverse (a, b) = fraction b a
let negated (a, b) = (-a, b)

(* A monomial lists its atoms from the highest down. A polynomial starts with its highest monomial. *)
type t = (int list * (int * int)) list

let most_monomials = 60
let most_degree = 12
let order m n = match List.compare_lengths m n with 0 -> List.compare Int.compare m n | other -> other
let constant c : t = if fst c = 0 then [] else [ ([], c) ]
let atom number : t = [ ([ number ], (1, 1)) ]
let value_of : t -> _ = function [] -> Some (0, 1) | [ ([], c) ] -> Some c | _ -> None

let rec add (p : t) (q : t) =
  match (p, q) with
  | [], rest | rest, [] -> rest
  | (m, c) :: ps, (n, d) :: qs -> (
      match order m n with
      | 0 -> let sum = plus c d in if fst sum = 0 then add ps qs else (m, sum) :: add ps qs
      | sign -> if sign > 0 then (m, c) :: add ps q else (n, d) :: add p qs)

let by_monomial (m, c) (p : t) : t = List.map (fun (n, d) -> (List.merge (Fun.flip Int.compare) m n, times c d)) p
let scaled c = by_monomial ([], c)
let subtract p q = add p (scaled (-1, 1) q)

let checked (p : t) =
  match p with
  | (m, _) :: _ when List.length m > most_degree || List.length p > most_monomials -> raise Too_large
  | _ -> p

let multiply p q = List.fold_left (fun sum part -> checked (add sum (by_monomial part q))) [] p
let rec power p n = if n = 0 then constant (1, 1) else multiply p (power p (n - 1))

(* Terms *)

let rec digits = function
  | Const ("_0", _) -> Some 0
  | Comb (Const (("BIT0" | "BIT1") as digit, _), rest) ->
      Option.bind (digits rest) (fun n -> if n < 1 lsl 28 then Some ((2 * n) + Bool.to_int (digit = "BIT1")) else None)
  | _ -> None

let numeral = function Comb (Const ("NUMERAL", _), rest) -> digits rest | _ -> None

(* The polynomial of a term whose head is an operation of a ring. [part] gives its arguments'. *)
let interpreted part term =
  try
    match term with
    | Comb (Const ("NUMERAL", _), _) -> Option.map (fun n -> constant (n, 1)) (numeral term)
    | Comb (Const (("real_of_num" | "int_of_num"), _), n) when numeral n <> None -> Some (part n)
    | Comb (Const ("SUC", _), n) -> Some (add (part n) (constant (1, 1)))
    | Comb (Const (("real_neg" | "int_neg"), _), x) -> Some (subtract [] (part x))
    | Comb (Const ("real_inv", _), x) -> (
        match part x with [ ([], c) ] -> Some (constant (inverse c)) | _ -> None)
    | Comb (Comb (Const (name, _), x), y) -> (
        match name with
        | "+" | "real_add" | "int_add" -> Some (add (part x) (part y))
        | "real_sub" | "int_sub" -> Some (subtract (part x) (part y))
        | "*" | "real_mul" | "int_mul" -> Some (multiply (part x) (part y))
        | "real_div" -> ( match part y with [ ([], c) ] -> Some (scaled (inverse c) (part x)) | _ -> None)
        | "EXP" | "real_pow" | "int_pow" -> (
            match numeral y with Some n when n <= most_degree -> Some (power (part x) n) | _ -> None)
        | _ -> None)
    | _ -> None
  with Too_large -> None

let call = Hol_basics.list_mk_icomb

(* The term of the type "real", "int" or "num" that a polynomial stands for, if there is one. *)
let to_term type_name of_atom (p : t) =
  let is_natural = type_name = "num" in
  let operation name natural = call (if is_natural then natural else type_name ^ name) in
  let whole n = let n = Hol_nums.mk_small_numeral n in if is_natural then n else operation "_of_num" "" [ n ] in
  let size (m, (top, bottom)) =
    let factors = (if abs top = 1 && m <> [] then [] else [ whole (abs top) ]) @ List.rev_map of_atom m in
    let product = Hol_lib.end_itlist (fun x y -> operation "_mul" "*" [ x; y ]) factors in
    if bottom = 1 then product else call "real_div" [ product; whole bottom ]
  in
  let append sum ((_, (top, _)) as part) =
    match sum with
    | None -> Some (if top < 0 then operation "_neg" "" [ size part ] else size part)
    | Some sum -> Some (operation (if top < 0 then "_sub" else "_add") "+" [ sum; size part ])
  in
  let fits (_, (top, bottom)) = (bottom = 1 || type_name = "real") && (top > 0 || not is_natural) in
  let positive, negative = List.partition (fun (_, (top, _)) -> top > 0) p in
  if not (List.for_all fits p) then None
  else Some (match List.fold_left append None (positive @ negative) with Some sum -> sum | None -> whole 0)

(* Normal forms. An equation is solved for an atom where it can be, and otherwise rewrites its
   highest monomial. No critical pairs are made, so some consequences are missed. *)

module Sources = Set.Make (Int)

(* Among the sources of a result, this says that an equation was multiplied by more than a number. *)
let nonlinear = -1

type rule = { left : int list; zero : t; sources : Sources.t }  (* [left] has coefficient 1 in [zero]. *)
type rules = (int, rule) Hashtbl.t  (* By the highest atom of [left]. *)

let rec quotient m n =
  match (m, n) with
  | _, [] -> Some m
  | a :: ms, b :: ns when a = b -> quotient ms ns
  | a :: ms, b :: _ when a > b -> Option.map (List.cons a) (quotient ms n)
  | _ -> None

let normal (rules : rules) (p, sources) =
  let reducible (m, c) =
    let by rule = Option.map (fun factor -> (factor, c, rule)) (quotient m rule.left) in
    List.find_map (fun a -> List.find_map by (Hashtbl.find_all rules a)) m
  in
  let rec reduce steps p sources =
    match List.find_map reducible p with
    | None -> (p, sources)
    | Some _ when steps = 0 -> raise Too_large
    | Some (factor, c, rule) ->
        let sources = Sources.union rule.sources (if factor = [] then sources else Sources.add nonlinear sources) in
        reduce (steps - 1) (checked (add p (by_monomial (factor, negated c) rule.zero))) sources
  in
  reduce 100 p sources

exception Contradiction of Sources.t

let rec assume (rules : rules) equation =
  match normal rules equation with
  | exception Too_large -> ()
  | [], _ -> ()
  | [ ([], _) ], sources -> raise (Contradiction sources)
  | p, sources ->
      let is_solvable (m, _) =
        match m with [ a ] -> List.for_all (fun (n, _) -> n == m || not (List.mem a n)) p | _ -> false
      in
      let left, c = Option.value (List.find_opt is_solvable p) ~default:(List.hd p) in
      let outdated = ref [] in
      let keep _ old =
        let has_left (m, _) = quotient m left <> None in
        if List.length old.left > 1 && List.exists has_left old.zero then (outdated := old :: !outdated; None) else Some old
      in
      Hashtbl.filter_map_inplace keep rules;
      (try Hashtbl.add rules (List.hd left) { left; zero = scaled (inverse c) p; sources } with Too_large -> ());
      List.iter (fun old -> assume rules (old.zero, old.sources)) !outdated
