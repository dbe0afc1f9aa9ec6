(* A library whose proofs use no theorem of the core, so that its corpus can do without them. *)
let thrice = new_definition `thrice n = n + n + n`;;

do_list
 (fun n -> ignore (prove
   (subst [mk_small_numeral n,`k:num`] `!n. thrice (n + k) = (n + k) + (k + n) + k + n`,
    GEN_TAC THEN REWRITE_TAC[thrice] THEN ARITH_TAC)))
 (5--34);;
