(* How a human came by a theorem that they pass to a tactic. *)

open Hol_fusion

(* False inside a logged tactic or rule, whose own workings are not the human's. *)
let watching = ref (Holist_run.mode = Holist_run.Log)

let unwatched f = Holist_run.within watching false f

(* Hashtbl.hash gives up before it gets past a statement's leading quantifiers. *)
let hash term =
  let budget = ref 96 in
  let rec mix term sum =
    decr budget;
    if !budget < 0 then sum
    else
      match term with
      | Var (name, _) | Const (name, _) -> (sum * 31) + Hashtbl.hash name
      | Comb (f, x) -> mix f (mix x sum)
      | Abs (_, body) -> mix body sum
  in
  mix term 0 land max_int

module Terms = Hashtbl.Make (struct
  type t = term
  let equal a b = compare a b = 0
  let hash = hash
end)

let entries : int Terms.t = Terms.create 65536

type t = { theorem : thm; how : how; size : int }

and how =
  | Entry of int
  | Inferred of string * argument list  (* By an inference that a tactic string can name. *)
  | Somehow of int list  (* From these entries. *)

and argument =
  | Theorem of t
  | Theorems of t list
  | Term of term
  | Terms of term list
  | Word of string
  | Conversion of string list option
  | Combinators of string list option

(* Derived theorems by identity. They are used soon after they are made, and automation makes
   millions that look alike, so each slot keeps only its latest few. *)
module Recent = struct
  let slots : t list array = Array.make 16381 []
  let slot theorem = hash (concl theorem) mod Array.length slots
  let find theorem = List.find_opt (fun origin -> origin.theorem == theorem) slots.(slot theorem)

  let add origin =
    let i = slot origin.theorem in
    slots.(i) <- origin :: List.filteri (fun age _ -> age < 15) slots.(i)
end

let somehow entries theorem = { theorem; how = Somehow entries; size = 1 }

let find theorem =
  match if hyp theorem = [] then Terms.find_opt entries (concl theorem) else None with
  | Some entry -> { theorem; how = Entry entry; size = 1 }
  | None -> Option.value (Recent.find theorem) ~default:(somehow [] theorem)

let of_theorem theorem = Theorem (find theorem)
let of_theorems theorems = Theorems (List.map find theorems)
let parents = List.concat_map (function Theorem t -> [ t ] | Theorems ts -> ts | _ -> [])

let rec sources origin =
  match origin.how with
  | Entry entry -> [ entry ]
  | Somehow entries -> entries
  | Inferred (_, arguments) -> List.sort_uniq compare (List.concat_map sources (parents arguments))

(* No person writes more, but a library's procedures do. *)
let largest = 48

(* An empty [name] is that of an inference which no tactic string can name. *)
let note name arguments theorem =
  let parents = parents arguments in
  let size = List.fold_left (fun sum parent -> sum + parent.size) 1 parents in
  let origin = { theorem; how = Inferred (name, arguments); size } in
  let is_unknown = function Conversion None | Combinators None -> true | _ -> false in
  if List.exists (fun parent -> parent.theorem == theorem) parents then ()
  else if name <> "" && size <= largest && not (List.exists is_unknown arguments) then Recent.add origin
  else match sources origin with [] -> () | entries -> Recent.add (somehow entries theorem)

(* Once it is an assumption, that is all that later steps need to know of it. *)
let assumed theorem = Recent.add (somehow [] theorem)

(* Wrappers for derived rules, by shape. Each applies the rule to its arguments one at a
   time, as the caller does, because many rules do their set-up on the first. *)

let derive results name arguments rule x =
  if not !watching then rule x
  else
    let result = unwatched (fun () -> rule x) in
    List.iter (note name (arguments x)) (results result);
    result

let one x = [ x ]
let stage rule x = if !watching then unwatched (fun () -> rule x) else rule x
let after name first r = derive one name (fun theorem -> first () @ [ of_theorem theorem ]) r
let rule name r theorem = if !watching then after name (fun () -> []) r theorem else r theorem
let rule_with r x = rule "" (stage r x)
let rule_of_term name r t = after name (fun () -> [ Term t ]) (stage r t)
let rule_of_terms name r ts = after name (fun () -> [ Terms ts ]) (stage r ts)
let rule_of_list name r theorems = after name (fun () -> [ of_theorems theorems ]) (stage r theorems)
let rule_of_two name r first = after name (fun () -> [ of_theorem first ]) (stage r first)
let rule_to_list r = derive Fun.id "" (fun theorem -> [ of_theorem theorem ]) r
let rule_to_pair r = derive (fun (a, b) -> [ a; b ]) "" (fun theorem -> [ of_theorem theorem ]) r
let prover name p t = if !watching then derive one name (fun t -> [ Term t ]) p t else p t
let conversion_of_list name c theorems = derive one name (fun t -> [ of_theorems theorems; Term t ]) (stage c theorems)
let conversion_of_one name c theorem = derive one name (fun t -> [ of_theorem theorem; Term t ]) (stage c theorem)

(* A conversion is a closure, so its name is known only by recognising the value: one from
   the table, or the last one built by applying a combinator to a known one. *)

type conversion = term -> thm

let named : (conversion * string list) list ref = ref []
let last_built : (conversion * string list) list ref = ref []
let words conversion = List.assq_opt conversion (!last_built @ !named)

let combinator name combine conversion =
  let result = combine conversion in
  if !watching then Option.iter (fun inner -> last_built := [ (result, name :: inner) ]) (words conversion);
  result

let hole : conversion = fun _ -> failwith "hole"

let combinator_words combine =
  last_built := [ (hole, []) ];
  try words (combine hole) with Failure _ -> None
