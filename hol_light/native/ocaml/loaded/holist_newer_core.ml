(* What scripts expect of a recent HOL Light. The core's own definitions hide these. *)

let check_axioms () = if List.length !Holist_hook.shown_axioms > 3 then failwith "check_axioms: an axiom has been added"
