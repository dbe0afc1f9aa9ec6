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
