(* Clauses in TPTP's syntax, for an outside prover. Like the scout, it only says which premises to
   use, so the translation may be lean where it could be sound.

   A symbol takes as many arguments as it has at the least, and any more through `ap`. One that
   only ever stands for a whole atom is a predicate. *)

open Holist_clauses

let rec spine node arguments = if node.kind = Application then spine node.left (node.right :: arguments) else (node, arguments)
let symbol_of node = node.head / most_arguments

(* Symbols are renumbered as they come, so that the text depends on no earlier request. *)
type use = { name : int; mutable fewest : int; mutable most : int; mutable is_in_term : bool }

let problem sources =
  let uses = Hashtbl.create 256 and buffer = Buffer.create 65536 in
  let rec survey is_atom node =
    let head, arguments = spine node [] in
    List.iter (survey false) arguments;
    if head.kind = Symbol && head != nothing then (
      let count = List.length arguments and fresh = { name = Hashtbl.length uses; fewest = max_int; most = 0; is_in_term = false } in
      let use = match Hashtbl.find_opt uses (symbol_of head) with Some use -> use | None -> Hashtbl.add uses (symbol_of head) fresh; fresh in
      use.fewest <- min use.fewest count;
      use.most <- max use.most count;
      use.is_in_term <- use.is_in_term || not is_atom)
  in
  let sides atom = [ atom.left.right; atom.right ] in
  let each_literal visit = List.iter (fun (_, clauses) -> List.iter (fun c -> List.iter visit c.literals) clauses) sources in
  each_literal (fun { atom; _ } -> if atom.head = equality then List.iter (survey false) (sides atom) else survey true atom);
  let type_names = Hashtbl.create 16 in
  let type_name key =
    if not (Hashtbl.mem type_names key) then Hashtbl.add type_names key (Hashtbl.length type_names);
    Hashtbl.find type_names key
  in
  let add = Buffer.add_string buffer in
  let bracketed writers =
    List.iteri (fun i write -> add (if i = 0 then "(" else ","); write ()) writers;
    if writers != [] then add ")"
  in
  let rec write_type node =
    let head, arguments = spine node [] in
    if head.kind = Variable then Printf.bprintf buffer "X%d" head.number
    else Printf.bprintf buffer "t%d" (type_name (symbol_of head, List.length arguments));
    bracketed (List.map (fun argument () -> write_type argument) arguments)
  in
  let rec write node =
    let head, arguments = spine node [] in
    let use = if head.kind = Variable then None else Some (Hashtbl.find uses (symbol_of head)) in
    let own, more = Hol_lib.chop_list (Option.fold ~none:0 ~some:(fun use -> use.fewest) use) arguments in
    List.iter (fun _ -> add "ap(") more;
    (match use with
    | None -> add "X"; add (string_of_int head.number)
    | Some use ->
        add "s"; add (string_of_int use.name);
        let types = if head.left == nothing then [] else [ (fun () -> write_type head.left) ] in
        bracketed (types @ List.map (fun argument () -> write argument) own));
    List.iter (fun argument -> add ","; write argument; add ")") more
  in
  let is_predicate atom =
    atom.head >= 0 && let use = Hashtbl.find uses (symbol_of atom) in use.fewest = use.most && not use.is_in_term
  in
  let write_literal i { is_positive; atom } =
    if i > 0 then add "|";
    if atom.head = equality then (write atom.left.right; add (if is_positive then "=" else "!="); write atom.right)
    else (
      if not is_positive then add "~";
      if is_predicate atom then write atom else (add "holds("; write atom; add ")"))
  in
  let write_clause source i clause =
    let role = if source < 0 then "negated_conjecture" else "axiom" in
    Printf.bprintf buffer "cnf(%s_%d,%s," (if source < 0 then "goal" ^ string_of_int (-source) else "from" ^ string_of_int source) i role;
    if clause.literals == [] then add "$false" else List.iteri write_literal clause.literals;
    add "). "
  in
  List.iter (fun (source, clauses) -> List.iteri (write_clause source) clauses) sources;
  Buffer.contents buffer

(* Variables have no types here, so `!x:1. x = one` would make all things equal. *)
let is_guarded clause =
  let rec has v node = (not node.is_ground) && (node == v || (node.kind = Application && (has v node.left || has v node.right))) in
  let parts { atom; _ } = if atom.head = equality then [ atom.left.right; atom.right ] else [ atom ] in
  let all = List.concat_map parts clause.literals in
  List.for_all (fun v -> v.kind <> Variable || List.exists (fun part -> part != v && has v part) all) all

(* A problem for each case of the goal. A clause's name has the position of its theorem. *)
let problems theorems conclusion =
  let given = List.mapi (fun position theorem -> (position, List.filter is_guarded (of_theorem theorem))) theorems in
  List.map (fun case -> problem ((-1, case) :: given)) (of_goal conclusion)
