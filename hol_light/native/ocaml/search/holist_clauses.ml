(* Statements as first-order clauses, made without the kernel. They serve to find out which premises
   a proof needs, and never to prove anything.

   Application is binary, so a variable can stand for a function. A type is a term too, and a
   polymorphic constant carries the types that it is used at. A premise's clauses therefore do not
   depend on the goal. *)

open Hol_fusion

type kind = Variable | Symbol | Application

type node = {
  kind : kind;
  number : int;  (* Of a variable in its statement; of a symbol; of a ground application. *)
  left : node;  (* The function; or the types of a symbol. *)
  right : node;
  right_type : node;
  is_ground : bool;  (* Equal ground nodes are one value. *)
  head : int;  (* The symbol and its number of arguments; negative under a variable. *)
}

let rec nothing =
  { kind = Symbol; number = 0; left = nothing; right = nothing; right_type = nothing; is_ground = true; head = 0 }

type literal = { is_positive : bool; atom : node }
type formula = Literal of literal | All of formula list | Any of formula list

(* Symbols *)

type name = Constant of string | Type of string | Fixed of term | Lambda of string | Own of int

let most_arguments = 64
let numbers : (name, int) Hashtbl.t = Hashtbl.create 4096
let ground : (bool * int * int, node) Hashtbl.t = Hashtbl.create 4096
let general_types : (string, hol_type) Hashtbl.t = Hashtbl.create 4096
let counter = ref 1
let next () = incr counter; !counter

let () =
  Holist_sexp.on_forgetting (fun () -> Hashtbl.reset numbers; Hashtbl.reset ground; Hashtbl.reset general_types)

(* The kernel looks through all constants, and finds the core's last. *)
let general_type name =
  if not (Hashtbl.mem general_types name) then Hashtbl.add general_types name (get_const_type name);
  Hashtbl.find general_types name

let number_of = function
  | Constant "=" -> 1
  | name -> (
      match Hashtbl.find_opt numbers name with
      | Some number -> number
      | None ->
          let number = next () in
          Hashtbl.add numbers name number;
          number)

let equality = most_arguments + 2

let shared key node =
  if not node.is_ground then node
  else match Hashtbl.find_opt ground key with Some known -> known | None -> Hashtbl.add ground key node; node

let variable number = { nothing with kind = Variable; number; is_ground = false; head = -1 }

let symbol name types =
  let number = number_of name in
  shared (true, number, types.number)
    { nothing with number = next (); left = types; is_ground = types.is_ground; head = number * most_arguments }

let application left right right_type =
  let is_ground = left.is_ground && right.is_ground and head = if left.head < 0 then -1 else left.head + 1 in
  shared (false, left.number, right.number)
    { kind = Application; number = next (); left; right; right_type; is_ground; head }

let tuple name = List.fold_left (fun left right -> application left right nothing) (symbol name nothing)
let together = function [] -> nothing | [ one ] -> one | several -> tuple (Type "") several

(* Terms *)

type scope = {
  is_fixed : bool;  (* Whether free variables and type variables stand for themselves. *)
  count : int ref;
  subformulas : int ref;
  subterms : int ref;
  free : (term * node) list ref;
  types : (hol_type * node) list ref;
  bound : (term * node) list;
}

exception Too_large

(* Nested equivalences and conditionals double at each level, with all the terms in them. *)
let most_subformulas = 4000
let most_subterms = 40_000
let tally count most = incr count; if !count > most then raise Too_large

let fresh scope = incr scope.count; variable (!(scope.count) - 1)

let remembered scope table key =
  match List.assoc_opt key !table with
  | Some node -> node
  | None -> let node = fresh scope in table := (key, node) :: !table; node

let rec of_type scope = function
  | Tyapp (name, arguments) -> tuple (Type name) (List.map (of_type scope) arguments)
  | Tyvar name when scope.is_fixed -> symbol (Type ("'" ^ name)) nothing
  | ty -> remembered scope scope.types ty

(* An abstraction is opaque: one symbol for its shape, applied to its free variables. *)
let shape term =
  let free = List.rev (frees term) and buffer = Buffer.create 64 in
  let rec write scope = function
    | Var _ as v -> Printf.bprintf buffer "%d " (Hol_lib.index v scope)
    | Const (name, _) -> Printf.bprintf buffer "'%s " name
    | Comb (f, x) -> Buffer.add_char buffer '('; write scope f; write scope x
    | Abs (v, body) -> Buffer.add_char buffer '\\'; write (v :: scope) body
  in
  write free term;
  (Buffer.contents buffer, free)

let rec of_term scope term =
  tally scope.subterms most_subterms;
  match term with
  | Var _ -> (
      match List.assoc_opt term scope.bound with
      | Some node -> node
      | None -> if scope.is_fixed then symbol (Fixed term) nothing else remembered scope scope.free term)
  | Const (name, ty) ->
      let instance = Holist_sexp.instantiation (general_type name) ty [] in
      symbol (Constant name) (together (List.map (fun (ty, _) -> of_type scope ty) instance))
  | Comb (Abs (v, body), x) -> of_term scope (vsubst [ (x, v) ] body)
  | Comb (f, x) -> applied scope (of_term scope f) x
  | Abs _ ->
      let text, free = shape term in
      let types = List.map (of_type scope) (type_of term :: List.map type_of free) in
      List.fold_left (applied scope) (symbol (Lambda text) (together types)) free

and applied scope f x = application f (of_term scope x) (of_type scope (type_of x))

(* A witness is a new symbol, applied to the variables that its statement depends on. *)
let witness scope term =
  let rec variables found node =
    if node.kind <> Application then found
    else
      let found = variables found node.left in
      if node.right.kind = Variable && not (List.mem_assq node.right found) then (node.right, node.right_type) :: found
      else found
  in
  let gather found v =
    let node = of_term scope v in
    if node.kind <> Variable then variables found node
    else if List.mem_assq node found then found
    else (node, of_type scope (type_of v)) :: found
  in
  let types = if scope.is_fixed then [] else List.map (of_type scope) (type_vars_in_term term) in
  List.fold_left
    (fun f (x, ty) -> application f x ty)
    (symbol (Own (next ())) (together types))
    (List.fold_left gather [] (frees term))

(* Formulas, in negation normal form *)

let truth = mk_const ("T", [])
let falsity = mk_const ("F", [])

let rec condition_in = function
  | Comb (Comb (Comb (Const ("COND", _), test), yes), no) as whole -> Some (whole, test, yes, no)
  | Comb (f, x) -> ( match condition_in f with None -> condition_in x | found -> found)
  | _ -> None

let rec of_formula scope is_positive term =
  tally scope.subformulas most_subformulas;
  let same = of_formula scope is_positive and opposite = of_formula scope (not is_positive) in
  let both parts = if is_positive then All parts else Any parts
  and either parts = if is_positive then Any parts else All parts in
  let cases test yes no =
    All [ Any [ of_formula scope false test; yes ]; Any [ of_formula scope true test; no ] ]
  in
  let quantified is_universal v body =
    if type_of v = bool_ty then
      (if is_universal then both else either) (List.map (fun value -> same (vsubst [ (value, v) ] body)) [ truth; falsity ])
    else
      let node = if is_universal = is_positive then fresh scope else witness scope term in
      of_formula { scope with bound = (v, node) :: scope.bound } is_positive body
  in
  match term with
  | Const ("T", _) -> both []
  | Const ("F", _) -> either []
  | Comb (Const ("~", _), p) -> opposite p
  | Comb (Comb (Const ("/\\", _), p), q) -> both [ same p; same q ]
  | Comb (Comb (Const ("\\/", _), p), q) -> either [ same p; same q ]
  | Comb (Comb (Const ("==>", _), p), q) -> either [ opposite p; same q ]
  | Comb (Comb (Const ("=", _), p), q) when type_of p = bool_ty -> cases p (same q) (opposite q)
  | Comb (Const ("!", _), Abs (v, body)) -> quantified true v body
  | Comb (Const ("?", _), Abs (v, body)) -> quantified false v body
  | Comb (Const ("?!", _), Abs (v, body)) ->
      let open Hol_bool in
      let other = variant (Hol_basics.variables body) v in
      let only = mk_imp (mk_conj (body, vsubst [ (other, v) ] body), mk_eq (v, other)) in
      same (mk_conj (mk_exists (v, body), list_mk_forall ([ v; other ], only)))
  | Comb (Abs (v, body), x) -> same (vsubst [ (x, v) ] body)
  | _ -> (
      match condition_in term with
      | Some (whole, test, yes, no) ->
          let put value = same (Hol_basics.subst [ (value, whole) ] term) in
          cases test (put yes) (put no)
      | None -> Literal { is_positive; atom = of_term scope term })

(* Clauses *)

type clause = { literals : literal list; variables : int }

let most_clauses = 128

let clauses_of variables formula =
  let rec distribute = function
    | Literal literal -> [ [ literal ] ]
    | All parts -> List.concat_map distribute parts
    | Any parts -> List.fold_left product [ [] ] (List.map distribute parts)
  and product left right =
    if List.length left * List.length right > most_clauses then raise Too_large;
    List.concat_map (fun l -> List.filter_map (joined l) right) left
  and joined left right =
    let rec equal a b =
      a == b
      || (not (a.is_ground || b.is_ground)) && a.kind <> Variable && a.kind = b.kind && a.head = b.head
         && equal a.left b.left && equal a.right b.right
    in
    let has is_positive l = List.exists (fun m -> m.is_positive = is_positive && equal m.atom l.atom) left in
    if List.exists (fun l -> has (not l.is_positive) l) right then None
    else Some (left @ List.filter (fun l -> not (has l.is_positive l)) right)
  in
  let rec parts = function
    | All formulas -> List.concat_map parts formulas
    | formula -> ( try distribute formula with Too_large -> [])
  in
  List.map (fun literals -> { literals; variables }) (parts formula)

let translated ~is_fixed is_positive term =
  let scope = { is_fixed; count = ref 0; subformulas = ref 0; subterms = ref 0; free = ref []; types = ref []; bound = [] } in
  let formula = try of_formula scope is_positive term with Too_large -> All [] in
  (!(scope.count), formula)

(* What is too large is left out, which can only lose proofs. *)
let of_theorem =
  Holist_memo.of_theorem (fun theorem ->
      let variables, formula = translated ~is_fixed:(hyp theorem <> []) true (concl theorem) in
      clauses_of variables formula)

let most_cases = 16

(* The negated goal, split into cases that can be refuted one by one. *)
let of_goal =
  let rec variables_of node found =
    if node.is_ground then found
    else if node.kind = Variable then node.number :: found
    else variables_of node.left (variables_of node.right found)
  in
  let rec variables = function
    | Literal literal -> variables_of literal.atom []
    | All parts | Any parts -> List.concat_map variables parts
  in
  let rec are_apart = function
    | [] -> true
    | first :: rest ->
        let others = variables (All rest) in
        are_apart rest && not (List.exists (fun v -> List.mem v others) (variables first))
  in
  let rec cases = function
    | Any parts when are_apart parts && not (List.for_all (function Literal _ -> true | _ -> false) parts) ->
        let found = List.concat_map cases parts in
        if List.length found > most_cases then [ Any parts ] else found
    | All parts ->
        let add part found =
          let own = cases part in
          let own = if List.length own * List.length found > most_cases then [ part ] else own in
          List.concat_map (fun case -> List.map (fun others -> case :: others) found) own
        in
        List.map (fun parts -> All parts) (List.fold_right add parts [ [] ])
    | formula -> [ formula ]
  in
  let of_assumed =
    Holist_memo.of_theorem (fun theorem ->
        let variables, formula = translated ~is_fixed:true false (concl theorem) in
        List.map (clauses_of variables) (cases formula))
  in
  fun conclusion -> of_assumed (Holist_table.assume conclusion)
