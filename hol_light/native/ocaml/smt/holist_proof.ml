(* From a conflict to the steps of its proof. *)

open Hol_fusion
open Holist_egraph

(* The reasons on the path between two nodes of a class. Later merges do not change it. *)
let path a b =
  let rec down node found = match node.edge with None -> found | Some (next, why) -> down next ((node, why) :: found) in
  let rec apart xs ys =
    match (xs, ys) with (x, _) :: xs, (y, _) :: ys when x == y -> apart xs ys | _ -> List.map snd (xs @ ys)
  in
  apart (down a []) (down b [])

let equalities : (int, fact) Hashtbl.t = table ()

let equality a b reasons =
  let statement =
    lazy
      (match (a.term, b.term) with
      | Const ("T", _), Const ("F", _) -> b.term
      | _, Const (("T" | "F") as value, _) -> signed (value = "T") a.term
      | _ -> mk_eq (a.term, b.term))
  in
  if not (Hashtbl.mem equalities (pair a b)) then add equalities (pair a b) (fact Follows statement (All reasons));
  Hashtbl.find equalities (pair a b)

let rec premises found = function
  | Fact fact -> if List.memq fact found then found else fact :: found
  | All reasons -> List.fold_left premises found reasons
  | Congruent (a, b) ->
      let f, x = Option.get a.parts and g, y = Option.get b.parts in
      premises found (All [ Equal (f, g); Equal (x, y) ])
  | Equal (a, b) -> (
      match (path a b, a.ty) with
      | [], _ -> found
      | [ ((Fact _ | Equal (_, { head = "T" })) as only) ], _ | [ only ], Tyapp ("fun", _) -> premises found only
      | reasons, _ -> premises found (Fact (equality a b reasons)))

(* Once it is settled, a fact no longer depends on the classes, and so outlasts backtracking. *)
let rec settled fact =
  match fact.settled with
  | Some known -> known
  | None ->
      let from = List.rev (premises [] fact.because) in
      let inherited = List.sort_uniq Int.compare (List.concat_map (fun other -> snd (settled other)) from) in
      let cases =
        match fact.rule with
        | Case -> [ fact.serial ]
        | Refuted case -> List.filter (( <> ) case.serial) inherited
        | _ -> inherited
      in
      fact.settled <- Some (from, cases);
      (from, cases)

(* It is made now, so that no request is charged for it. *)
let falsity = Lazy.from_val (mk_const ("F", []))
let absurdity = function Fact known when known.statement == falsity -> known | why -> fact Follows falsity why
let assumes fact case = List.mem case.serial (snd (settled fact))

(* The fields of each fact, after those that it follows from. deephol/rules/smt/proof.py reads them. *)
let written conflict =
  let seen = Hashtbl.create 64 and rows = ref [] and number fact = string_of_int fact.serial in
  let rec visit fact =
    if not (Hashtbl.mem seen fact.serial) then begin
      Hashtbl.add seen fact.serial ();
      let from = fst (settled fact) in
      List.iter visit from;
      let rule, details =
        match fact.rule with
        | Given position -> ("given", [ string_of_int position ])
        | Follows -> ("follows", [])
        | Instance (path, values) -> ("instance", ("." ^ path) :: List.map Holist_sexp.of_term (Lazy.force values))
        | Decided procedure -> ("decided", [ procedure ])
        | Witness variable -> ("witness", [ Holist_sexp.of_term variable ])
        | Case -> ("case", [])
        | Refuted case -> ("refuted", [ number case ])
      in
      let statement = Holist_sexp.of_term (Lazy.force fact.statement) in
      rows := (rule :: String.concat " " (List.map number (fact :: from)) :: statement :: details) :: !rows
    end
  in
  visit conflict;
  List.rev !rows
