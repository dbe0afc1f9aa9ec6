(* HOLIST_TAC searches for a proof of the current goal, from the theorems that this toplevel has
   names for. It applies the proof, and prints it for pasting. Your own kernel checks that proof.

   The first call starts a helper, which ends with this toplevel. If holist_address is set, goals go
   to the `holist serve` there instead, which knows only its own library.

   `holist tactic` writes this file, with the first two settings filled in. *)

#directory "+compiler-libs";;
#directory "+unix";;
#load "unix.cma";;

let holist_command = ref ["holist"];;
let holist_address = ref "";;
let holist_seconds = ref 10;;

(* A proof arrives as text, which the toplevel reads and leaves here. *)
let holist_answer = ref (None : tactic option);;

let HOLIST_TAC : tactic = let module Holist = struct

(* MODULES *)

let group items = "(" ^ String.concat " " items ^ ")";;

let rec of_type ty =
  if is_vartype ty then dest_vartype ty else
  let name,arguments = dest_type ty in group (name :: List.map of_type arguments);;

let rec of_term tm =
  match tm with
    Var(name,ty) -> group ["v"; of_type ty; name]
  | Const(name,ty) -> group ["c"; of_type ty; name]
  | Comb(f,x) -> group ["a"; of_term f; of_term x]
  | Abs(v,body) -> group ["l"; of_term v; of_term body];;

let say text = if text = "" then () else (Format.print_string text; Format.print_newline ());;

(* Gives the items that have been put in front of a list since the last call, the oldest first. *)
let news current =
  let seen = ref 0 in
  fun () ->
    let items = List.rev (current ()) and known = !seen in
    seen := List.length items;
    List.filteri (fun i _ -> i >= known) items;;

(* Each call of the result reports what is new. hol_light/corpus/toplevel.py reads that. *)
let reporter send =
  let added () = List.filteri (fun i _ -> i >= 3) (List.rev (axioms())) in
  let number th = try string_of_int (index true (List.map ((==) th) (added ()))) with Failure _ -> "" in
  let new_types = news types and new_constants = news constants and changes = Holist_bindings.watcher ()
  and new_axioms = news (fun () -> List.rev (added ()))
  and new_datatypes = news (fun () -> List.rev (Holist_state.datatypes ())) in
  let theorem name file line th = send ["theorem"; name; of_term (concl th); file; string_of_int line; number th] in
  let of_datatype (ty,_) (kind,find) = try theorem (kind ^ " \"" ^ ty ^ "\"") "" 0 (find ty) with Failure _ -> () in
  fun () ->
    List.iter (fun (name,arity) -> send ["type"; name; string_of_int arity]) (new_types ());
    List.iter (fun (name,ty) -> send ["constant"; name; of_type ty]) (new_constants ());
    List.iter (fun th -> send ["axiom"; number th; string_of_term (concl th)]) (new_axioms ());
    let gone,fresh = changes () in
    List.iter (fun name -> send ["hide"; name]) gone;
    List.iter (fun (name,place,th) -> theorem name place.Lexing.pos_fname place.Lexing.pos_lnum th) fresh;
    List.iter (fun datatype -> List.iter (of_datatype datatype)
                 ["distinctness",distinctness; "injectivity",injectivity; "cases",cases]) (new_datatypes ());
    List.iter (fun fields -> send ("notation" :: fields)) (Holist_state.notation of_type of_term);
    send ("rewrites" :: Holist_state.sequents of_term (basic_rewrites()));;

type helper = {
  process: int; requests: out_channel; replies: in_channel; report: unit -> unit; mutable calls: int };;

let write channel fields =
  let plain = String.map (fun c -> if c < ' ' then ' ' else c) in
  output_string channel (String.concat "\t" (List.map plain fields) ^ "\n");;

(* Only a child of ours can be waited for, so no other process that has its number is ended. *)
let end_child process =
  (* This is Unix.WNOHANG, which HOL Light's lexer does not read as a constructor. *)
  let no_hang : Unix.wait_flag = Obj.magic 0 in
  try
    if fst (Unix.waitpid [no_hang] process) = 0 then
     (Unix.kill process Sys.sigkill; ignore (Unix.waitpid [] process))
    else ()
  with Unix.Unix_error (_,_,_) -> ();;

(* This file may have been loaded before. *)
let () = try end_child (int_of_string (Sys.getenv "HOLIST_HELPER")) with Not_found | Failure _ -> ();;

let start () =
  let its_input,requests = Unix.pipe ~cloexec:true () and replies,its_output = Unix.pipe ~cloexec:true () in
  let words = Array.of_list (!holist_command @ ["session"; "--hol-light=" ^ !hol_dir]) in
  let process =
    try Unix.create_process words.(0) words its_input its_output Unix.stderr
    with Unix.Unix_error (_,_,_) -> failwith ("HOLIST_TAC: cannot start " ^ words.(0)) in
  Unix.close its_input; Unix.close its_output;
  Unix.putenv "HOLIST_HELPER" (string_of_int process);
  let requests = Unix.out_channel_of_descr requests in
  { process = process; requests = requests; replies = Unix.in_channel_of_descr replies;
    report = reporter (write requests); calls = 0 };;

let running = ref None;;

let dismiss helper =
  running := None;
  end_child helper.process;
  close_out_noerr helper.requests; close_in_noerr helper.replies;;

(* After half a message the helper is of no more use. *)
let tell helper speak =
  let before = Sys.signal Sys.sigpipe Sys.Signal_ignore in
  Fun.protect ~finally:(fun () -> Sys.set_signal Sys.sigpipe before) (fun () ->
    try speak (); flush helper.requests with error -> dismiss helper; raise error);;

let rec ask labels terms =
  let is_new = Option.is_none (!running) in
  let helper = if is_new then start () else Option.get (!running) in
  running := Some helper;
  helper.calls <- helper.calls + 1;
  let call = string_of_int helper.calls in
  (* The reply to a call that was stopped may still be on its way. *)
  let rec reply () =
    match String.split_on_char '\t' (input_line helper.replies) with
      number :: fields when number = call -> List.map Scanf.unescaped fields
    | _ -> reply () in
  try
    tell helper (fun () ->
      if !holist_address = "" then helper.report () else ();
      write helper.requests ("labels" :: labels);
      write helper.requests (["solve"; call; string_of_int (!holist_seconds); !holist_address] @ List.map of_term terms));
    try reply () with Sys.Break -> tell helper (fun () -> write helper.requests ["stop"; call]); raise Sys.Break
  with End_of_file | Sys_error _ ->
    if Option.is_some (!running) then dismiss helper else ();
    if is_new then ["error"; "HOLIST_TAC's helper has ended."] else ask labels terms;;

let read text =
  holist_answer := None;
  let script = Filename.temp_file "holist" ".ml" in
  Fun.protect ~finally:(fun () -> Sys.remove script) (fun () ->
    file_of_string script ("let () = holist_answer := Some (" ^ text ^ ");;\n");
    try use_file script with Failure _ -> ());
  match !holist_answer with
    Some tactic -> tactic
  | None -> failwith "it cannot be read: a name in it is unbound here, or has another type";;

let explain steps goal reason =
  let rec first number state = function
      [] -> "its steps work one by one, but together they fail: " ^ reason
    | step :: rest ->
        match (try Ok (by (VALID (read step)) state) with Failure why -> Error why) with
          Ok next -> first (number + 1) next rest
        | Error why -> Printf.sprintf "step %d, %s, fails: %s" number step why in
  let cause =
    if !holist_address = "" then "this session has redefined a tactic or a basic conversion"
    else "the server's library is not this session's" in
  failwith ("HOLIST_TAC: the proof does not hold in this session; " ^ first 1 (mk_goalstate goal) steps ^
            ". The likely cause: " ^ cause);;

let tactic ((assumptions,conclusion) as goal) =
  Format.print_flush ();
  let applied text = VALID (read text THEN FAIL_TAC "a subgoal is left") goal in
  (* Tactics chatter, so the proof is printed after it has run. *)
  let found text warning = List.iter say ["HOLIST_TAC found:"; text; warning] in
  let by_position warning text steps =
    Fun.protect ~finally:(fun () -> found text warning) (fun () ->
      try applied text with Failure reason -> explain steps goal reason) in
  match ask (List.map fst assumptions) (conclusion :: List.map (fun (_,th) -> concl th) assumptions) with
    "proof" :: warning :: text :: steps -> by_position warning text steps
  | "readable proof" :: readable :: warning :: text :: steps ->
      (try let state = applied readable in found readable warning; state
       with Failure _ -> by_position warning text steps)
  | ["none"; advice] -> say advice; failwith "HOLIST_TAC: no proof was found"
  | fields -> List.iter say (List.tl fields); failwith "HOLIST_TAC: the prover could not be asked";;

end in Holist.tactic;;
