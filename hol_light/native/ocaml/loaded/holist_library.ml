(* A process that holds a library up to some phrase, and obeys one connection to Python.

   A request is a line of escaped fields, and then perhaps a marshalled value. Its reply is the last of
   the lines that follow. hol_light/loaded/process.py is the other end. *)

external end_with : Unix.file_descr -> unit = "holist_end_with"
external receive_descriptor : Unix.file_descr -> Unix.file_descr = "holist_receive_descriptor"
external clear_environment : unit -> unit = "holist_clear_environment"
external confine : int -> int -> bool = "holist_confine"
external use_quick_compare : bool -> unit = "holist_use_quick_compare"

let connection = Unix.descr_of_out_channel Holist_run.events
let requests = Unix.in_channel_of_descr connection
let say fields = Holist_run.send Holist_run.events (List.map String.escaped fields)
let is_confined = ref false

let take_over descriptor =
  Unix.dup2 ~cloexec:true descriptor connection;
  Unix.close descriptor;
  end_with connection

(* Becomes a checkpoint: each connection to the socket gets a fork, which alone returns from here. *)
let keep path idle_seconds =
  let listener = Unix.socket ~cloexec:true PF_UNIX SOCK_STREAM 0 in
  Unix.bind listener (ADDR_UNIX path);
  Unix.listen listener 128;
  Gc.minor ();
  Sys.set_signal Sys.sigpoll Signal_ignore;
  say [ "done"; string_of_int (Unix.getpid ()) ];
  Unix.dup2 Unix.stdin connection;
  let rec await () =
    match Unix.select [ listener ] [] [] idle_seconds with
    | [], _, _ -> Unix._exit 0
    | _ ->
        let client, _ = Unix.accept listener in
        if Unix.fork () = 0 then (Unix.close listener; take_over client) else (Unix.close client; await ())
    | exception Unix.Unix_error (EINTR, _, _) -> await ()
  in
  await ()

let failed error =
  let first, last, message = Holist_phrases.explained error in
  [ "failed"; string_of_int first; string_of_int last; message ]

(* Loading *)

(* The tape of the running phrase, if it has to be sent before the phrase ends. *)
let unfinished : Holist_restore.tape option ref = ref None

let send_tape (tape : Holist_restore.tape) =
  let bytes = Marshal.to_string tape [] in
  say [ "tape"; string_of_int (String.length bytes) ];
  output_string Holist_run.events bytes

(* A library's Sys.command waits for its child. Our own children need no waiting for. *)
let loading work =
  let before = Sys.signal Sys.sigchld Signal_default and started = Sys.time () in
  Holist_restore.saved_seconds := 0.;
  Fun.protect ~finally:(fun () -> Sys.set_signal Sys.sigchld before) @@ fun () ->
  let (), declarations = Holist_restore.with_declarations work in
  let seconds = Sys.time () -. started -. !Holist_restore.saved_seconds in
  "done" :: declarations :: string_of_float seconds :: !Holist_settings.load_path

let run is_a_proof phrase () =
  Holist_run.is_muted := false;
  unfinished := Some (Phrase (phrase, [], None));
  let theorems, tape = Holist_restore.run is_a_proof phrase in
  if Option.is_some !unfinished then send_tape tape;
  unfinished := None;
  let announce (name, theorem) =
    let say_named statement = say [ "named"; Holist_phrases.qualified name; Holist_log.behind theorem; statement ] in
    if Hol_fusion.hyp theorem = [] then Option.iter say_named (Holist_sexp.within_limits (Hol_fusion.concl theorem))
  in
  List.iter announce theorems

(* Proving *)

let within seconds work =
  Holist_goals.failure := None;
  let show goal = say ("subgoal" :: Holist_goals.printed goal) in
  let attempt () =
    match work () with
    | rests_on -> List.iter show (Holist_goals.goals ()); [ "done"; Holist_log.numbers rests_on ]
    | exception Holist_limit.Expired -> raise Holist_limit.Expired
    | exception error -> (
        match (failed error, !Holist_goals.failure) with
        | [ _; _; _; message ], Some (first, last, goal) ->
            Option.iter show goal;
            [ "failed"; string_of_int first; string_of_int last; message ]
        | reply, _ -> reply)
  in
  try Holist_limit.within (float_of_string seconds) attempt with Holist_limit.Expired ->
    let first, last, _ = Option.value !Holist_goals.failure ~default:(-1, -1, None) in
    [ "timeout"; string_of_int first; string_of_int last; "" ]

(* Applies a text, and reports each of its steps. hol_light/loaded/steps.py reads that. *)
let trace phrase () =
  let shown goal = List.hd (Holist_goals.printed goal) in
  List.iter (fun places -> say ("let" :: List.map string_of_int places)) (Holist_text.local_definitions phrase);
  (Holist_goals.on_a_step :=
     fun first last goal subgoals -> say ("step" :: string_of_int first :: string_of_int last :: List.map shown (goal :: subgoals)));
  Holist_goals.apply (fun () -> Holist_text.tactic phrase)

(* Applies a text that has HOLIST_TAC in it, and reports the goals that come there. *)
let sketch phrase () =
  let assumption (label, theorem) = [ label; Holist_sexp.of_term (Hol_fusion.concl theorem) ] in
  (Holist_goals.on_a_gap :=
     fun first (assumptions, conclusion) ->
       say ("gap" :: string_of_int first :: Holist_sexp.of_term conclusion :: List.concat_map assumption assumptions));
  Holist_goals.apply (fun () -> Holist_text.tactic ~is_a_sketch:true phrase)

let statement text sexp =
  if text = "" && sexp <> "" then Holist_sexp.to_term sexp
  else
    let parsed = Holist_notation.parse text in
    if sexp = "" || Holist_known.are_twins parsed (Holist_sexp.to_term sexp) then parsed
    else failwith "the proof is of a different statement"

let stop_loading () =
  Holist_run.is_muted := true;
  Holist_hook.loading := false;
  Holist_hook.around_proof := (fun _ prove -> prove ());
  Holist_origin.watching := false;
  Hol_lib.verbose := false;
  Holist_phrases.report_inputs false;
  Sys.set_signal Sys.sigchld Signal_ignore

(* Filling holes *)

(* Tries a text on some of the goals that have come to a hole. The text's own holes are reported. *)
let judge site visits phrase () =
  Holist_run.is_muted := false;
  let judged number =
    Holist_holes.in_scope site number @@ fun goal in_hand ->
    Holist_goals.judge_tactic in_hand goal (Holist_text.tactic_with_holes phrase)
  in
  List.sort_uniq compare (List.concat_map judged visits)

let list_names () =
  let tell (name, number, theorem) = say [ "theorem"; name; string_of_int number; Holist_log.behind theorem ] in
  List.iter tell (Holist_theorems.in_scope ());
  List.iter (fun (name, is_rebound) -> say [ "value"; name; string_of_bool is_rebound ]) (Holist_theorems.other_values ());
  List.iter (fun (name, _) -> if Hol_preterm.is_hidden name then say [ "hidden"; name ]) (Hol_fusion.constants ());
  [ "done" ]

(* From here on this process answers tactic strings, as a server's worker does. *)
let become_a_worker quick_compare =
  use_quick_compare quick_compare;
  Holist_own_tactics.install ();
  Holist_table.rewrites_have_hypotheses := List.exists (fun th -> Hol_fusion.hyp th <> []) (Hol_simp.basic_rewrites ());
  (try Holist_table.fill_caches () with Failure _ -> ());
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20 };
  Holist_worker.work requests Holist_run.events;
  Unix._exit 0

let answer = function
  | "environment" :: folder :: variables ->
      Sys.chdir folder;
      clear_environment ();
      List.iter (fun pair -> Scanf.sscanf pair "%[^=]=%n" (fun name n -> Unix.putenv name (Str.string_after pair n))) variables;
      [ "done" ]
  | [ "run"; is_a_proof ] -> loading (run (is_a_proof = "1") (input_value requests))
  | [ "restore" ] ->
      let tape = input_value requests in
      Holist_run.is_muted := true;
      loading (fun () -> Holist_restore.restore tape)
  | [ "begin module"; name ] -> loading (fun () -> Holist_phrases.begin_module name)
  | [ "end module" ] -> loading Holist_phrases.end_module
  | [ "confine"; memory_mb; stack_mb ] ->
      stop_loading ();
      use_quick_compare false;
      is_confined := true;
      [ "done"; string_of_bool (confine (int_of_string memory_mb) (int_of_string stack_mb)) ]
  | [ "start"; seconds; text; sexp ] when !is_confined -> within seconds (fun () -> Holist_goals.start (statement text sexp); [])
  | [ "apply"; seconds ] when !is_confined ->
      let phrase = input_value requests in
      within seconds (fun () -> Holist_goals.apply (fun () -> Holist_text.tactic phrase))
  | [ "trace"; seconds ] when !is_confined -> within seconds (trace (input_value requests))
  | [ "sketch"; seconds ] when !is_confined -> within seconds (sketch (input_value requests))
  | [ "pause"; site; visits ] -> Holist_holes.pause_at := Some (int_of_string site, int_of_string visits); [ "done" ]
  | [ "scene" ] -> Holist_run.is_muted := false; Holist_scene.emit [ "end" ]; [ "done" ]
  | [ "names" ] -> list_names ()
  | [ "names"; site ] -> Holist_holes.in_scope (int_of_string site) (-1) (fun _ _ -> list_names ())
  | [ "matching"; seconds; pattern ] when !is_confined -> within seconds (fun () -> Holist_patterns.matching pattern)
  | "judge" :: seconds :: site :: visits when !is_confined ->
      within seconds (judge (int_of_string site) (List.map int_of_string visits) (input_value requests))
  | [ "judge theorem"; seconds; sexp ] when !is_confined ->
      let phrase = input_value requests in
      Holist_run.is_muted := false;
      within seconds (fun () -> Holist_goals.judge_theorem (Holist_sexp.to_term sexp) (fun () -> Holist_text.theorem phrase))
  | [ "work"; quick_compare ] when !is_confined -> become_a_worker (quick_compare = "1")
  | _ -> failwith "unknown request"

(* Returns when Python says that a file which a running phrase has asked for is loaded. *)
let rec serve () =
  match List.map Scanf.unescaped (String.split_on_char '\t' (input_line requests)) with
  | exception (End_of_file | Sys_error _) -> Unix._exit 0
  | [ "return"; is_muted ] -> Holist_run.is_muted := is_muted = "1"
  | [ "fork" ] ->
      say [ "done" ];
      let descriptor = receive_descriptor connection in
      if Unix.fork () = 0 then take_over descriptor else Unix.close descriptor;
      say [ "done" ];
      serve ()
  | [ "keep"; path; idle_seconds ] -> keep path (float_of_string idle_seconds); say [ "done" ]; serve ()
  | request -> say (try answer request with error -> failed error); serve ()

let load_more request =
  Holist_phrases.report_inputs false;
  Option.iter send_tape !unfinished;
  unfinished := None;
  say ("load" :: request);
  let before = Sys.signal Sys.sigchld Signal_ignore in
  serve ();
  Sys.set_signal Sys.sigchld before;
  Holist_phrases.report_inputs true

let main ~folders ~opened ~others =
  end_with connection;
  Sys.set_signal Sys.sigchld Signal_ignore;
  Sys.set_signal Sys.sigint Signal_default;
  Holist_phrases.start ~folders:(Filename.dirname Sys.executable_name :: folders) ~opened ~others;
  ignore (Lazy.force Holist_phrases.a_theorem);
  Holist_text.prepare ();
  Holist_holes.prepare (fun () -> stop_loading (); say [ "paused" ]; serve ());
  Holist_phrases.hide_modules others;
  Holist_loader.ask_python := load_more;
  !Holist_log.emit_changes ();
  (* A fork pays for each page that it writes to, so the minor heap is small and nothing is moved. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 18; max_overhead = 1_000_000 };
  say ("done" :: "" :: "1" :: !Holist_settings.load_path);
  serve ()
