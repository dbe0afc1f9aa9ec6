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
let most_nesting = 100

(* An inference that instantiates an assumption's types would fail only in the justification. *)
let supported hypotheses theorem =
  let is_assumed h = List.exists (fun assumed -> Hol_fusion.(List.exists (aconv h) (hyp assumed))) hypotheses in
  if List.for_all is_assumed (Hol_fusion.hyp theorem) then theorem
  else failwith "the inference changes an assumption"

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
  (* Making an argument may already fail, which must not hide a syntax error. So each reader gives
     a function that makes its value. *)
  let ready read () = Fun.const (read ()) in
  let ( <*> ) f read = let x = read () in fun () -> let f = f () in f (x ()) in
  let term = ready term and terms = ready (fun () -> list term) and conversion = ready conversion
  and combinator = ready combinator and label = ready (fun () -> word "a label" Option.some) in
  let rec call : 'a. int -> 'a shape -> unit -> 'a =
   fun nesting shape ->
    let theorem () = theorem nesting and given = Fun.const in
    let theorems () = let items = list theorem in fun () -> List.map (fun make -> make ()) items in
    match shape with
    | Plain value -> given value
    | Of_theorem f -> given f <*> theorem
    | Of_theorems f -> given f <*> theorems
    | Of_term f -> given f <*> term
    | Of_terms f -> given (fun t v -> f (t, v)) <*> term <*> term
    | Of_term_and_theorem f -> given f <*> term <*> theorem
    | Of_terms_and_theorem f -> given f <*> terms <*> theorem
    | Of_theorem_and_term f -> given f <*> theorem <*> term
    | Of_two_theorems f -> given f <*> theorem <*> theorem
    | Of_theorems_and_term f -> given f <*> theorems <*> term
    | Of_theorems_and_theorem f -> given f <*> theorems <*> theorem
    | Of_number f -> given f <*> ready number
    | Of_label f -> given f <*> label
    | Of_label_and_theorems f -> given f <*> label <*> theorems
    | Of_label_and_theorem f -> given f <*> label <*> theorem
    | Of_conversion f -> given f <*> conversion
    | Of_conversion_and_theorem f -> given f <*> conversion <*> theorem
    | Of_combinator_and_theorems f -> given f <*> combinator <*> theorems
    | Of_combinator_theorems_and_theorem f -> given f <*> combinator <*> theorems <*> theorem
  and theorem nesting =
    match !rest with
    | Word "GSYM" :: Word "THM" :: others -> rest := others; Fun.const (flipped (premise (number ())))
    | _ when skip "THM" -> Fun.const (premise (number ()))
    | _ when skip "ASSUM" -> (
        let n = number () in
        match List.nth_opt hypotheses n with
        | Some hypothesis -> Fun.const hypothesis
        | None -> invalid "ASSUM %d: the goal has %d hypotheses" n (List.length hypotheses))
    | _ when nesting = most_nesting -> invalid "the inferences nest deeper than the limit of %d" most_nesting
    | _ ->
        let infer = call (nesting + 1) (from inferences "THM, ASSUM or an inference") in
        fun () -> supported hypotheses (infer ())
  in
  let build = call 0 (from tactics "a tactic") in
  if !rest <> [] then unexpected "the end" else build
