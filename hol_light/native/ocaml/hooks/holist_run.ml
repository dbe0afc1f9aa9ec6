(* What this process was started for, where it is in the sources, and its line to Python. *)

type mode = Serve | Record | Log | Strict

let mode =
  match Sys.getenv "HOLIST_MODE" with
  | "serve" -> Serve
  | "record" -> Record
  | "log" -> Log
  | "strict" -> Strict
  | other -> failwith ("unknown HOLIST_MODE " ^ other)

(* Tactics print to stdout, so the protocol takes that descriptor and they get stderr. *)
let events =
  let descriptor = Unix.dup ~cloexec:true Unix.stdout in
  Unix.dup2 Unix.stderr Unix.stdout;
  Unix.out_channel_of_descr descriptor

(* A message is one line of tab-separated fields, so free text must pass through [plain]. *)
let send channel fields =
  List.iteri
    (fun i field ->
      if i > 0 then output_char channel '\t';
      output_string channel field)
    fields;
  output_char channel '\n';
  flush channel

(* Python already has the events of a phrase that is being restored. *)
let is_muted = ref false
let emit fields = if not !is_muted then send events fields
let plain = String.map (fun c -> if c < ' ' then ' ' else c)

let describe = function
  | Failure reason -> plain reason
  | Stack_overflow -> "stack overflow"
  | Out_of_memory -> "out of memory"
  | other -> plain (Printexc.to_string other)

let file = ref ""
let line = ref 0

let fail reason =
  emit [ "failed"; !file; string_of_int !line; reason ];
  exit 1

let seconds () = float_of_string (Sys.getenv "HOLIST_SECONDS")

let at new_file new_line =
  if new_file <> !file && mode <> Serve && mode <> Record then emit [ "file"; new_file ];
  file := new_file;
  line := new_line

(* Runs [f] with [cell] set to [value]. *)
let within cell value f =
  let before = !cell in
  cell := value;
  match f () with
  | result -> cell := before; result
  | exception error -> cell := before; raise error

let () =
  Printexc.set_uncaught_exception_handler (fun error _ -> fail (describe error));
  Gc.set { (Gc.get ()) with Gc.minor_heap_size = 1 lsl 20; space_overhead = 200 }
