(* The loop of a process that answers tactic strings. It is a fork of the server or of a loaded library.

   A request is [milliseconds; name; arguments...] and a reply [outcome; CPU seconds; effort;
   whether this worker has become too large to keep; fields...]. *)

(* An invented variable must differ from those that earlier requests left in this one. *)
let next_free_variable first_variable request =
  let rec scan from highest =
    match String.index_from_opt request from '_' with
    | None -> highest
    | Some i ->
        let stop = ref (i + 1) in
        while !stop < String.length request && '0' <= request.[!stop] && request.[!stop] <= '9' do incr stop done;
        let digits = !stop - i - 1 in
        let number = if digits < 7 || digits > 15 then 0 else int_of_string (String.sub request (i + 1) digits) in
        scan !stop (max highest (number + 1))
  in
  scan 0 first_variable

(* No request depends on those before it, but that each parse invents new types. *)
let answer as_at_the_start fields =
  if List.hd fields = "parse" then Holist_requests.answer fields
  else
    let finally = Holist_work.snapshot () in
    as_at_the_start ();
    match Holist_requests.answer fields with
    | reply -> finally (); reply
    | exception error -> finally (); raise error

let outcome answer request =
  Holist_limit.spent := 0.;
  let fields = String.split_on_char '\t' request in
  let seconds = float_of_string (List.hd fields) /. 1000. in
  match Holist_limit.within seconds (fun () -> answer (List.tl fields)) with
  | fields -> ("done", fields)
  | exception Holist_limit.Expired -> ("timeout", [])
  | exception Holist_sexp.Invalid reason -> ("invalid", [ Holist_run.plain reason ])
  | exception ((Stack_overflow | Out_of_memory) as error) -> ("crashed", [ Holist_run.describe error ])
  | exception error -> ("failed", [ Holist_run.describe error ])

let most_new_heap_words = 17_000_000
let most_remembered_bytes = 24 lsl 20

let work input output =
  let first_variable = max 1_000_000 !Holist_hook.next_variable and answer = answer (Holist_work.snapshot ()) in
  let most_heap_words = (Gc.quick_stat ()).heap_words + most_new_heap_words in
  let rec loop () =
    let request = input_line input in
    let started = Sys.time () in
    Holist_hook.next_variable := next_free_variable first_variable request;
    let kind, fields = outcome answer request in
    let seconds = Sys.time () -. started in
    let is_large = (Gc.quick_stat ()).heap_words > most_heap_words || !Holist_sexp.shared_bytes > most_remembered_bytes in
    Holist_run.send output
      (kind :: Printf.sprintf "%.6f" seconds :: Printf.sprintf "%.9f" !Holist_limit.spent :: string_of_bool is_large :: fields);
    (* A new worker is the surest way to give back what a crash took. *)
    if kind <> "crashed" then loop ()
  in
  Holist_run.send output [ string_of_int (Unix.getpid ()) ];
  try loop () with End_of_file | Sys_error _ -> ()
