(* A small library with one of everything that the corpus builder has to cope with. *)

needs "toy_base.ml";;

parse_as_infix("beats",(12,"right"));;

let beats = new_definition `m beats n <=> twice n < m`;;

let TWICE_ADD = prove
 (`!m n. twice (m + n) = twice m + twice n`,
  REWRITE_TAC[twice] THEN ARITH_TAC);;

(* Both first attempts take steps, and the second even closes a subgoal, before they fail. *)
let BACKTRACKS = prove
 (`twice 0 = 0 /\ twice 1 = 2`,
  TRY(ONCE_REWRITE_TAC[EQ_SYM_EQ] THEN NO_TAC) THEN
  ((CONJ_TAC THENL [MESON_TAC[twice; ADD_CLAUSES]; NO_TAC]) ORELSE
   (REWRITE_TAC[twice] THEN ARITH_TAC)));;

let DERIVES = prove
 (`!n. n + n = twice n /\ twice (n + 1) = twice n + twice 1 /\ 0 + n <= twice n`,
  GEN_TAC THEN REPEAT CONJ_TAC THENL
   [REWRITE_TAC[GSYM twice];
    ACCEPT_TAC(ISPECL [`n:num`; `1`] TWICE_ADD);
    REWRITE_TAC[CONJUNCT1 ADD_CLAUSES] THEN
    MP_TAC(REWRITE_RULE[GSYM twice] (SPECL [`n:num`; `n:num`] LE_ADD)) THEN
    DISCH_THEN ACCEPT_TAC]);;

let HAS_A_LEMMA = prove
 (`!s. IMAGE twice s SUBSET IMAGE twice (0 INSERT s)`,
  GEN_TAC THEN MATCH_MP_TAC IMAGE_SUBSET THEN
  MATCH_ACCEPT_TAC(SET_RULE `!a:B. t SUBSET a INSERT t`));;

let HAS_A_SUBGOAL = prove
 (`!m n. m beats n ==> n < m`,
  REWRITE_TAC[beats] THEN REPEAT STRIP_TAC THEN
  SUBGOAL_THEN `n <= twice n` MP_TAC THENL [REWRITE_TAC[twice; LE_ADD]; ASM_ARITH_TAC]);;

let TWICE_ONE,TWICE_TWO = CONJ_PAIR(prove
 (`twice 1 = 1 + 1 /\ twice 2 = 2 + 2`,
  REWRITE_TAC[twice]));;

let lemma = prove(`twice 3 = 3 + 3`,REWRITE_TAC[twice]);;
let lemma = prove(`twice 4 = 4 + 4`,REWRITE_TAC[twice]);;

let TWICE_ADD_AGAIN = prove
 (`!a b. twice (a + b) = twice a + twice b`,
  REWRITE_TAC[TWICE_ADD]);;

let coin_INDUCT,coin_RECURSION = define_type "coin = Heads | Tails";;

let tree_INDUCT,tree_RECURSION = define_type "tree = Leaf | Fork tree A tree";;

let mirror = new_recursive_definition tree_RECURSION
 `mirror Leaf = (Leaf:A tree) /\ mirror (Fork l (x:A) r) = Fork (mirror r) x (mirror l)`;;

(* A pair of near copies, whose proofs need a stated subgoal and an assumption that has been popped. *)
let thrice = new_definition `thrice n = n + n + n`;;
let TWICE_BIG = prove(`!n. n <= twice n`,REWRITE_TAC[twice] THEN ARITH_TAC);;
let THRICE_BIG = prove(`!n. n <= thrice n`,REWRITE_TAC[thrice] THEN ARITH_TAC);;

let TWICE_ESCAPES = prove
 (`!(P:num->bool) k. (!n. k <= n ==> P n) ==> ?m. P (twice m)`,
  REPEAT STRIP_TAC THEN EXISTS_TAC `twice k` THEN
  SUBGOAL_THEN `k <= twice (twice k)` ASSUME_TAC THENL
   [MESON_TAC[TWICE_BIG; LE_TRANS];
    FIRST_X_ASSUM(MP_TAC o SPEC `twice (twice k)`) THEN ASM_REWRITE_TAC[]]);;

let THRICE_ESCAPES = prove
 (`!(Q:num->bool) j. (!n. j <= n ==> Q n) ==> ?m. Q (thrice m)`,
  MESON_TAC[THRICE_BIG]);;

let doubled_RULES,doubled_INDUCT,doubled_CASES = new_inductive_definition
 `doubled 1 /\ (!n. doubled n ==> doubled (twice n))`;;

(* An unsettled type, a string with ";;" and a character that is a quote. *)
let unused_table = ref [];;
let punctuation = ";;",'"';;

(* Enough small theorems for every split. *)
do_list
 (fun n -> ignore (prove
   (subst [mk_small_numeral n,`k:num`] `!n. twice (n + k) = (n + k) + k + n`,
    REWRITE_TAC[twice] THEN ARITH_TAC)))
 (5--44);;
