(* Work, counted so that the same computation always gets the same count.

   Nearly all that HOL Light does allocates, so the count is the words allocated. Our own loops
   that do not allocate add to it themselves. *)

let added = ref 0
let done_so_far () = int_of_float (Gc.minor_words ()) + !added

(* The count at which holist_limit.ml stops the running tactic. *)
let ceiling = ref max_int

(* For what fills a cache, or depends on one: its work is not counted, so that no request's count
   depends on those before it. *)
let uncounted f =
  let limit = !ceiling and before = done_so_far () in
  ceiling := max_int;
  let resume () =
    added := !added - (done_so_far () - before);
    ceiling := limit
  in
  match f () with result -> resume (); result | exception error -> resume (); raise error

(* A few phrases of the core keep a counter or a cache in a private reference. While one of them is
   evaluated, [ref] is this. Each gives a function that puts its present value back. *)
let is_collecting = ref false
let cells : (unit -> unit -> unit) list ref = ref []

let cell value =
  let cell = ref value in
  if !is_collecting then cells := (fun () -> let kept = !cell in fun () -> cell := kept) :: !cells;
  cell

let snapshot () =
  let restorers = List.map (fun take -> take ()) !cells in
  fun () -> List.iter (fun restore -> restore ()) restorers
