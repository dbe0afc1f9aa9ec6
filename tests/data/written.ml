(* (c) Copyright, the HOList authors *)
let thrice = new_definition `thrice n = 3 * n`;;

let BRANCHES = prove
 (`!m n. thrice m = m + m + m /\ (m < n ==> thrice m < thrice n)`,
  REPEAT GEN_TAC THEN CONJ_TAC THENL
   [ALL_TAC; DISCH_THEN(fun th -> REWRITE_TAC[thrice] THEN MP_TAC th)] THEN
  (REWRITE_TAC) [thrice] THEN ARITH_TAC);;

let WITH_LOCALS =
  let lemma = prove(`thrice 0 = 0`, REWRITE_TAC[thrice; ARITH]) in
  let SIMPLIFY_TAC = REWRITE_TAC[lemma] in
  prove(`!n. n = 0 ==> thrice n <= 1`,
    GEN_TAC THEN DISCH_THEN SUBST1_TAC THEN SIMPLIFY_TAC THEN ARITH_TAC);;

let THRICE_EVEN = prove
 (`!n. EVEN n ==> EVEN(thrice n) /\ n <= thrice n`,
  SIMP_TAC[thrice; EVEN_MULT] THEN ARITH_TAC);;
