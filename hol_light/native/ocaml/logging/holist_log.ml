(* Tells Python about each definition, theorem and proof as a library loads.
   hol_light/corpus/recorder.py reads what this writes. *)

open Hol_fusion
open Holist_steps

let emit = Holist_run.emit
let numbers list = String.concat " " (List.map string_of_int list)

(* The kernel puts new names in front, so the news is what precedes the list last seen. *)
let since seen current =
  let rec walk list found = if list == seen then found else walk (List.tl list) (List.hd list :: found) in
  walk current []

let seen_types = ref (types ())
let seen_constants = ref (constants ())

let emit_declarations () =
  since !seen_types (types ())
  |> List.iter (fun (name, arity) -> emit [ "type"; name; string_of_int arity ]);
  since !seen_constants (constants ())
  |> List.iter (fun (name, ty) -> emit [ "constant"; name; Holist_sexp.of_type ty ]);
  seen_types := types ();
  seen_constants := constants ()

let bracketed items = "[ " ^ String.concat " ; " items ^ " ]"

(* As in a tactic string, but with the numbers of entries and terms. *)
let rec theorem_text term_number step ((hypotheses, _) as goal : goal) (origin : Holist_origin.t) =
  let assumption test =
    let numbered = List.mapi (fun i (_, h) -> (i, h)) hypotheses in
    Option.map (fun (i, _) -> "ASSUM " ^ string_of_int i) (List.find_opt (fun (_, h) -> test h) numbered)
  and entry number = "THM " ^ string_of_int number
  and quoted term = "`" ^ string_of_int (term_number term) ^ "`" in
  let inner = theorem_text term_number step goal and statement = concl origin.theorem in
  let spelled : Holist_origin.argument -> string = function
    | Theorem theorem -> inner theorem
    | Theorems theorems -> bracketed (List.map inner theorems)
    | Term term -> quoted term
    | Terms terms -> bracketed (List.map quoted terms)
    | Conversion (Some words) -> String.concat " " (List.mapi (fun i w -> if i + 1 < List.length words then "APPLY " ^ w else w) words)
    | Combinators (Some words) -> "COMPOSE " ^ bracketed words
    | Word _ | Conversion None | Combinators None -> assert false
  in
  let somehow statement = "SOMEHOW " ^ bracketed (List.map entry (Holist_origin.sources origin)) ^ " " ^ statement in
  match (assumption (( == ) origin.theorem), origin.how) with
  | Some text, _ -> text
  | None, Entry number -> entry number
  | None, Inferred ("GSYM", [ Theorem { how = Entry number; _ } ]) -> "GSYM " ^ entry number
  | None, how -> (
      match (assumption (fun h -> aconv (concl h) statement), how) with
      | Some text, _ -> text
      | None, _ when step.is_inner -> somehow "``"
      | None, Inferred (name, arguments) -> String.concat " " (name :: List.map spelled arguments)
      | None, _ -> somehow (quoted statement))

let argument_text term_number step goal : Holist_origin.argument -> string = function
  | Theorem theorem -> "T" ^ theorem_text term_number step goal theorem
  | Theorems theorems -> "L" ^ bracketed (List.map (theorem_text term_number step goal) theorems)
  | Term term -> "t" ^ string_of_int (term_number term)
  | Word word -> "w" ^ Holist_run.plain word
  | Conversion (Some words) -> "c" ^ String.concat " " words
  | Combinators (Some words) -> "k" ^ String.concat " " words
  | Terms _ | Conversion None | Combinators None -> "?"

(* Terms and nodes are numbered in the order of their lines. The root comes last. *)
let emit_proof root =
  let terms = Holist_origin.Terms.create 64 and nodes = ref 0 in
  let term_number term =
    match Holist_origin.Terms.find_opt terms term with
    | Some number -> number
    | None ->
        let number = Holist_origin.Terms.length terms in
        (match Holist_sexp.within_limits term with Some text -> emit [ "term"; text ] | None -> failwith "too large");
        Holist_origin.Terms.add terms term number;
        number
  in
  let rec node_number node =
    if node.number < 0 then (
      let step_fields step =
        "step" :: step.tactic
        :: numbers (List.map node_number step.children)
        :: List.map (argument_text term_number step node.goal) step.arguments
      in
      let steps = List.map step_fields node.steps in
      let hypotheses, conclusion = node.goal in
      let goal = List.map term_number (conclusion :: List.map (fun (_, h) -> concl h) hypotheses) in
      List.iter emit steps;
      emit [ "node"; numbers goal ];
      node.number <- !nodes;
      incr nodes);
    node.number
  in
  (* A goal past the size limit costs the proof its log, and the library loads on. *)
  try ignore (node_number root) with Failure _ -> emit [ "unlogged"; "too large" ]

let place () = [ !Holist_run.file; string_of_int !Holist_run.line ]
let behind theorem = numbers (Holist_taint.behind theorem)

(* A library sets this to report what it has changed in HOL Light. *)
let emit_changes = ref emit_declarations

(* The statement of each entry, and whether it rests on an added axiom. The newest is first. *)
let statements = ref []

let unfinished : (int, unit) Hashtbl.t = Hashtbl.create 16

let add_entry ((statement, is_unfinished) as added) =
  let number = Holist_origin.(Terms.length entries) in
  if is_unfinished then Hashtbl.add unfinished number ();
  Holist_origin.(Terms.add entries statement number);
  statements := added :: !statements

(* The number of the theorem's entry. One is made if there is none, or if a statement that was only
   sketched now has a real proof. A statement past the limits, such as a long table, gets none. *)
let entry ?(emit_proof = ignore) ?statement ?(details = Fun.const []) theorem kind =
  let entries = Holist_origin.entries and statement = Option.value statement ~default:(concl theorem) in
  let is_unfinished = not (Holist_taint.is_plain theorem) in
  match Holist_origin.Terms.find_opt entries statement with
  | Some number when is_unfinished || not (Hashtbl.mem unfinished number) -> Some number
  | _ ->
      let add text =
        !emit_changes ();
        emit_proof ();
        emit (("entry" :: kind :: text :: behind theorem :: place ()) @ details ());
        add_entry (statement, is_unfinished);
        Holist_origin.Terms.length entries - 1
      in
      Option.map add (Holist_sexp.within_limits statement)

let hide name = emit [ "hide"; name ]

let name name theorem =
  match if hyp theorem = [] then entry theorem "THEOREM" else None with
  | Some number -> emit ("name" :: name :: string_of_int number :: behind theorem :: place ())
  | None -> hide name
