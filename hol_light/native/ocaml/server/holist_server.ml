(* The server. This process keeps the freshly loaded core and never runs a tactic. It forks a
   worker to answer requests, and another in a few milliseconds whenever that one ends. *)

let () = Holist_tape.stop (); Holist_table.fill_caches ()

let cause = function
  | Unix.WSIGNALED signal when signal = Sys.sigvtalrm -> "timeout"
  | Unix.WSIGNALED signal when signal = Sys.sigsegv -> "stack overflow"
  | Unix.WSIGNALED signal when signal = Sys.sigabrt -> "out of memory"
  | Unix.WSIGNALED _ | Unix.WSTOPPED _ -> "HOL Light was killed"
  | Unix.WEXITED code -> Printf.sprintf "HOL Light exited with code %d" code

external use_quick_compare : bool -> unit = "holist_use_quick_compare"

let serve () =
  use_quick_compare (Sys.getenv "HOLIST_QUICK_COMPARE" = "1");
  Holist_hook.loading := false;
  Hol_lib.verbose := false;
  Gc.minor ();
  Gc.set { (Gc.get ()) with Gc.max_overhead = 1_000_000 };
  Unix.dup2 (Unix.openfile "/dev/null" [ Unix.O_WRONLY ] 0) Unix.stdout;
  let address = Unix.ADDR_UNIX ("\000" ^ Sys.getenv "HOLIST_SOCKET") in
  while true do
    let socket = Unix.socket Unix.PF_UNIX Unix.SOCK_STREAM 0 in
    Unix.connect socket address;
    match Unix.fork () with
    | 0 ->
        close_out Holist_run.events;
        Unix.dup2 Unix.stdout Unix.stderr;
        Holist_worker.work (Unix.in_channel_of_descr socket) (Unix.out_channel_of_descr socket);
        Unix._exit 0
    | worker ->
        Unix.close socket;
        Holist_run.emit [ "ended"; string_of_int worker; cause (snd (Unix.waitpid [] worker)) ]
  done

let () = serve ()
