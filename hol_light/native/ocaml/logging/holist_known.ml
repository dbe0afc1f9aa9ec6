(* The theorems that this process has seen so far, in order, found up to renaming. *)

open Hol_fusion

(* The constants of a term from left to right, which no renaming changes. *)
let skeleton term =
  let rec collect term found =
    match term with
    | Var _ -> found
    | Const (name, _) -> name :: found
    | Comb (f, x) -> collect f (collect x found)
    | Abs (_, body) -> collect body found
  in
  String.concat " " (collect term [])

(* The one-to-one renaming of type variables and free variables that turns [source] into
   [target], as lists of (new, old). *)
let renaming source target =
  let types = ref [] and variables = ref [] in
  let pair table fresh old =
    match List.find_opt (fun (f, o) -> f = fresh || o = old) !table with
    | Some found -> found = (fresh, old)
    | None -> table := (fresh, old) :: !table; true
  in
  let rec same_type a b =
    match (a, b) with
    | Tyvar _, Tyvar _ -> pair types b a
    | Tyapp (f, xs), Tyapp (g, ys) -> f = g && List.for_all2 same_type xs ys
    | _ -> false
  in
  let rec same bound a b =
    match (a, b) with
    | Var (_, s), Var (_, t) -> (
        match List.find_opt (fun (x, y) -> x = a || y = b) bound with
        | Some binding -> binding = (a, b)
        | None -> same_type s t && pair variables b a)
    | Const (f, s), Const (g, t) -> f = g && same_type s t
    | Comb (f, x), Comb (g, y) -> same bound f g && same bound x y
    | Abs (v, x), Abs (w, y) -> same_type (type_of v) (type_of w) && same ((v, w) :: bound) x y
    | _ -> false
  in
  if same [] source target then Some (!types, !variables) else None

let are_twins source target = renaming source target <> None
let table : (string, int * thm) Hashtbl.t = Hashtbl.create 4096
let count () = Hashtbl.length table

let add theorem =
  if hyp theorem = [] then Hashtbl.add table (skeleton (concl theorem)) (count (), theorem)

(* The earliest twin of [statement], with its position. *)
let find statement =
  Hashtbl.find_all table (skeleton statement)
  |> List.rev
  |> List.find_opt (fun (_, theorem) -> are_twins (concl theorem) statement)

let all () = List.sort (fun (a, _) (b, _) -> compare a b) (List.of_seq (Hashtbl.to_seq_values table))
