(* From the syntax tree of a text to the tactic that it stands for. *)

open Parsetree
open Ast_helper

let prepare () =
  Holist_phrases.define_hidden "%step" [ "Holist_goals"; "step" ] Holist_goals.step;
  Holist_phrases.define_hidden "%gap" [ "Holist_goals"; "gap" ] Holist_goals.gap;
  Holist_phrases.define_hidden "%theorem" [ "Holist_goals"; "as_a_theorem" ] Holist_goals.as_a_theorem;
  Holist_phrases.define_hidden "%tactic" [ "Holist_goals"; "as_a_tactic" ] Holist_goals.as_a_tactic;
  Holist_phrases.define_hidden "%of theorems" [ "Holist_goals"; "as_a_function_of_theorems" ] Holist_goals.as_a_function_of_theorems

let as_a_step e =
  let place = e.pexp_loc and number = Holist_phrases.number in
  let call = Holist_phrases.call "%step" [ number place.loc_start.pos_cnum; number place.loc_end.pos_cnum; Exp.lazy_ ~loc:place e ] in
  { call with pexp_loc = place }

(* HOL Light's parser spells THEN and THENL as these functions. *)
let rec with_steps e =
  let is_named names f = match f.pexp_desc with Pexp_ident { txt = Lident name; _ } -> List.mem name names | _ -> false in
  match e.pexp_desc with
  | Pexp_apply (f, [ (l, first); (m, second) ]) when is_named [ "then_"; "then1_" ] f ->
      { e with pexp_desc = Pexp_apply (f, [ (l, with_steps first); (m, with_steps second) ]) }
  | Pexp_apply (f, [ (l, first); (m, rest) ]) when is_named [ "thenl_" ] f ->
      as_a_step { e with pexp_desc = Pexp_apply (f, [ (l, with_steps first); (m, each_with_steps rest) ]) }
  | Pexp_let (flag, bindings, body) -> { e with pexp_desc = Pexp_let (flag, bindings, with_steps body) }
  | _ -> as_a_step e

and each_with_steps list =
  match list.pexp_desc with
  | Pexp_construct (({ txt = Lident "::"; _ } as cons), Some ({ pexp_desc = Pexp_tuple [ head; tail ]; _ } as pair)) ->
      let pair = { pair with pexp_desc = Pexp_tuple [ with_steps head; each_with_steps tail ] } in
      { list with pexp_desc = Pexp_construct (cons, Some pair) }
  | _ -> list

let expression_in = function
  | [ { pstr_desc = Pstr_eval (e, _); _ } ]
  | [ { pstr_desc = Pstr_value (Nonrecursive, [ { pvb_pat = { ppat_desc = Ppat_var { txt = "it"; _ }; _ }; pvb_expr = e; _ } ]); _ } ] -> e
  | _ -> failwith "the text must be one expression, of type tactic"

let with_gaps =
  let expr self e =
    match e.pexp_desc with
    | Pexp_ident { txt = Lident "HOLIST_TAC"; _ } ->
        { (Holist_phrases.call "%gap" [ Holist_phrases.number e.pexp_loc.loc_start.pos_cnum ]) with pexp_loc = e.pexp_loc }
    | _ -> Ast_mapper.default_mapper.expr self e
  in
  let mapper = { Ast_mapper.default_mapper with expr } in
  mapper.expr mapper

(* The places at which each [let] around a step begins, at which its body does, and at which it ends. *)
let local_definitions phrase =
  let found = ref [] in
  let expr (self : Ast_iterator.iterator) e =
    (match e.pexp_desc with
    | Pexp_let (_, _, body) -> found := [ e.pexp_loc.loc_start; body.pexp_loc.loc_start; body.pexp_loc.loc_end ] :: !found
    | _ -> ());
    Ast_iterator.default_iterator.expr self e
  in
  expr { Ast_iterator.default_iterator with expr } (expression_in phrase);
  List.rev_map (List.map (fun (place : Lexing.position) -> place.pos_cnum)) !found

let tactic ?(is_a_sketch = false) phrase : Hol_tactics.tactic =
  Holist_allowed.check_forms (expression_in phrase);
  let expression = (if is_a_sketch then with_gaps else Fun.id) (expression_in phrase) in
  let tree, _, _ = Holist_phrases.typed [ Str.eval (as_a_step (with_steps expression)) ] in
  Holist_allowed.check_names ~is_theorem:Holist_phrases.is_theorem tree;
  Obj.magic (Holist_phrases.evaluate tree)

(* Types a text as the argument of a hidden function. It is evaluated anew by each call of the result. *)
let compiled hidden phrase : unit -> 'a =
  Holist_allowed.check_forms (expression_in phrase);
  let tree, _, _ = Holist_phrases.(typed [ Str.eval (call hidden [ expression_in phrase ]) ]) in
  Holist_allowed.check_names ~is_theorem:Holist_phrases.is_theorem tree;
  let code = Translmod.transl_toplevel_definition tree in
  fun () -> Obj.magic (Holist_interpreter.run code)

(* The next two are for a text that will stand in the user's own file, and so is trusted as that is. *)

let tactic_with_holes phrase : Hol_tactics.tactic =
  let phrase = [ Str.eval (as_a_step (with_steps (expression_in phrase))) ] in
  let ((original, _, _) as first) = Holist_phrases.typed phrase in
  let tree, _, _ = Option.fold ~none:first ~some:Holist_phrases.typed (Holist_holes.rewritten phrase original) in
  Obj.magic (Holist_phrases.evaluate tree)

let theorem phrase : Hol_fusion.thm =
  let tree, _, _ = Holist_phrases.(typed [ Str.eval (call "%theorem" [ expression_in phrase ]) ]) in
  Obj.magic (Holist_phrases.evaluate tree)
