(* Limits on CPU time and on work.

   Each raises an exception from a signal, and again soon after in case a handler swallows it. A
   loop that never allocates sees no signal, so a further timer, whose signal is left fatal, ends
   the process a little after the time limit. *)

exception Expired

let repeat_seconds = 0.005
let grace_seconds = 0.2
let armed = ref false
let expired = ref false

let set timer value interval =
  ignore (Unix.setitimer timer { Unix.it_value = value; it_interval = interval })

let () =
  Sys.set_signal Sys.sigprof
    (Sys.Signal_handle (fun _ -> if !armed then (expired := true; raise Expired)))

(* Whatever [f] does after swallowing the exception cannot be repeated, so it counts as late. *)
let softly seconds f =
  expired := false;
  set Unix.ITIMER_PROF seconds repeat_seconds;
  let result =
    try
      armed := true;
      let value = f () in
      armed := false;
      Ok value
    with error -> armed := false; Error error
  in
  set Unix.ITIMER_PROF 0. 0.;
  match result with _ when !expired -> raise Expired | Ok value -> value | Error error -> raise error

let within seconds f =
  set Unix.ITIMER_VIRTUAL (seconds +. grace_seconds) 0.;
  Fun.protect ~finally:(fun () -> set Unix.ITIMER_VIRTUAL 0. 0.) (fun () -> softly seconds f)

(* Work *)

(* What the stock tactics allocate. *)
let words_a_second = 2.0e8

let check_work () = if Holist_work.done_so_far () > !Holist_work.ceiling then raise Expired
let () = Sys.set_signal Sys.sigalrm (Sys.Signal_handle (fun _ -> check_work ()))

(* The effort that the present request has taken. One is about a CPU second. *)
let spent = ref 0.

(* The clock only says when to look at the count. [f] is late just if its whole count is over the
   limit, and is then charged the limit, so it does not matter when it was stopped. *)
let with_effort ?(words_a_second = words_a_second) effort f =
  let allowed = int_of_float (effort *. words_a_second) and pause = Float.max 1e-4 (effort /. 16.) in
  set Unix.ITIMER_REAL (Float.max pause (effort /. 2.)) pause;
  let started = Holist_work.done_so_far () in
  let result =
    try
      Holist_work.ceiling := started + allowed;
      let value = f () in
      Holist_work.ceiling := max_int;
      Ok value
    with error -> Holist_work.ceiling := max_int; Error error
  in
  let used = Holist_work.done_so_far () - started in
  set Unix.ITIMER_REAL 0. 0.;
  spent := if used > allowed then effort else float used /. words_a_second;
  match result with
  | _ when used > allowed -> raise Expired
  | Ok value -> value
  | Error error -> raise error
