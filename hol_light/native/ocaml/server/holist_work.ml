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
   evaluated, [ref] is this. *)
let is_collecting = ref false
let cells : Obj.t ref list ref = ref []

let cell value =
  let cell = ref value in
  if !is_collecting then cells := Obj.magic cell :: !cells;
  cell

(* Gives a function that puts their present values back. *)
let snapshot () =
  let values = List.map ( ! ) !cells in
  fun () -> List.iter2 ( := ) !cells values

(* The values of those that hold a number. *)
let counters () : int option list = List.map (fun cell -> if Obj.is_int !cell then Some (Obj.obj !cell) else None) !cells

let set_counters (values : int option list) =
  List.iter2 (fun cell -> Option.iter (fun n -> if Obj.is_int !cell then cell := Obj.repr n)) !cells values
