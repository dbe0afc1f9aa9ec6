(* Tactic strings to tactics. A string only selects from Holist_table: nothing in it is
   evaluated. *)

open Holist_table

let invalid = Holist_sexp.invalid

type word = Word of string | Quoted of string

let words text =
  let length = String.length text in
  let rec from i found =
    if i >= length then List.rev found
    else if text.[i] = ' ' then from (i + 1) found
    else if text.[i] = '`' then
      match String.index_from_opt text (i + 1) '`' with
      | Some close -> from (close + 1) (Quoted (String.sub text (i + 1) (close - i - 1)) :: found)
      | None -> invalid "malformed tactic: a term has no closing backquote"
    else
      let stop = Option.value (String.index_from_opt text i ' ') ~default:length in
      from stop (Word (String.sub text i (stop - i)) :: found)
  in
  from 0 []

let flipped = Holist_memo.of_theorem flip

(* [premise] finds a registered theorem by fingerprint; [hypotheses] are the goal's. The result
   makes the tactic, which may already be hard work. *)
let parse tactics premise hypotheses text =
  let rest = ref (words text) in
  let unexpected wanted =
    match !rest with
    | [] -> invalid "malformed tactic: expected %s but it ends" wanted
    | Quoted _ :: _ -> invalid "malformed tactic: expected %s but found a term" wanted
    | Word w :: _ ->
        invalid "malformed tactic: expected %s but found %S" wanted (String.sub w 0 (min 60 (String.length w)))
  in
  let next wanted read =
    match !rest with
    | first :: others -> (
        match read first with Some value -> rest := others; value | None -> unexpected wanted)
    | [] -> unexpected wanted
  in
  let word wanted read = next wanted (function Word w -> read w | Quoted _ -> None) in
  let skip w = match !rest with Word x :: others when x = w -> rest := others; true | _ -> false in
  let from table wanted = word wanted (fun w -> List.assoc_opt w table) in
  let number () =
    word "a number" (fun w ->
        if String.for_all (fun c -> '0' <= c && c <= '9') w then int_of_string_opt w else None)
  in
  let term () = next "a term" (function Quoted t -> Some (Holist_sexp.to_term t) | Word _ -> None) in
  let list item =
    let rec items found =
      let found = item () :: found in
      if skip ";" then items found else if skip "]" then List.rev found else unexpected "; or ]"
    in
    if not (skip "[") then unexpected "[" else if skip "]" then [] else items []
  in
  let theorem () =
    if skip "THM" then premise (number ())
    else if skip "GSYM" then if skip "THM" then flipped (premise (number ())) else unexpected "THM"
    else if skip "ASSUM" then
      let n = number () in
      match List.nth_opt hypotheses n with
      | Some hypothesis -> hypothesis
      | None -> invalid "ASSUM %d: the goal has %d hypotheses" n (List.length hypotheses)
    else unexpected "THM or ASSUM"
  in
  let combinator () =
    let single () = from combinators "a conversion combinator" in
    let layers = if skip "COMPOSE" then list single else [ single () ] in
    List.fold_right ( @@ ) layers
  in
  let rec conversion () =
    if skip "APPLY" then
      let outer = combinator () in
      outer (conversion ())
    else from conversions "a conversion"
  in
  (* Applying a tactic to its arguments may already fail, which must not hide a syntax error. *)
  let one f read = let x = read () in fun () -> f x in
  let two f first second = let x = first () in let y = second () in fun () -> f x y in
  let theorems () = list theorem in
  let build =
    match from tactics "a tactic" with
    | Plain tactic -> fun () -> tactic
    | Of_theorem f -> one f theorem
    | Of_theorems f -> one f theorems
    | Of_term f -> one f term
    | Of_terms f -> two (fun t v -> f (t, v)) term term
    | Of_term_and_theorem f -> two f term theorem
    | Of_theorem_and_term f -> two f theorem term
    | Of_number f -> one f number
    | Of_label_and_theorem f -> two f (fun () -> word "a label" Option.some) theorem
    | Of_conversion f -> one f conversion
    | Of_combinator_and_theorems f -> two f combinator theorems
  in
  if !rest <> [] then unexpected "the end" else build
