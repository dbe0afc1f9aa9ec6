(* Model-written, after the rules were, as a user of Library/words.ml might state them. *)

(* word-1 *)
`!x y:int32. word_xor x y = word_sub (word_or x y) (word_and x y)`;;
(* word-2 *)
`!x y:int16. word_or x y = word_add (word_and x (word_not y)) y`;;
(* word-3 *)
`!x:byte. word_neg x = word_add (word_not x) (word 1)`;;
(* word-4 *)
`!x y:byte. word_add x y = word_add (word_xor x y) (word_shl (word_and x y) 1)`;;
(* word-5 *)
`!x:int16. word_shl (word_ushr x 4) 4 = word_and x (word 0xfff0)`;;
(* word-6 *)
`!x:int32. word_rol (word_ror x 7) 7 = x`;;
(* word-7 *)
`!x:int16. word_ror x 8 = word_or (word_ushr x 8) (word_shl x 8)`;;
(* word-8 *)
`!x:int64. word_mul x (word 5) = word_add (word_shl x 2) x`;;
(* word-9 *)
`!x y:int64. word_mul (word_add x y) (word_sub x y) = word_sub (word_mul x x) (word_mul y y)`;;
(* word-10 *)
`!a b:int64. word_add (word_add a (word 16)) (word_sub b (word 8)) = word_add (word_add a b) (word 8)`;;
(* word-11 *)
`!x y z:N word. word_or (word_and x y) (word_and (word_not x) z) = word_xor z (word_and x (word_xor y z))`;;
(* word-12 *)
`!x y z:N word. word_and (word_xor x y) z = word_xor (word_and x z) (word_and y z)`;;
(* word-13 *)
`!x y:N word. word_not (word_sub x y) = word_add (word_not x) y`;;
(* word-14 *)
`!x y:N word. word_sub x (word_neg y) = word_add y x`;;
(* word-15 *)
`!x:int32. val(word_ushr x 28) <= 15`;;
(* word-16 *)
`!x:int16. val(word_or x (word 256)) >= 256`;;
(* word-17 *)
`!x:byte. bit 7 x <=> 128 <= val x`;;
(* word-18 *)
`!x:int16. word_and x (word 1) = word 0 <=> ~bit 0 x`;;
(* word-19 *)
`!x:byte. word_subword (word_zx x:int32) (0,8) = x`;;
(* word-20 *)
`!h l:byte. word_subword (word_join h l:int16) (8,8) = h`;;
(* word-21 *)
`!h l:byte. val(word_join h l:int16) = 256 * val h + val l`;;
(* word-22 *)
`!x:int16. word_bytereverse (word_bytereverse x) = x /\ word_bytereverse x = word_rol x 8`;;
(* word-23 *)
`!x:byte. word_ishr x 7 = word 0 \/ word_ishr x 7 = word 255`;;
(* word-24 *)
`!x y:int32. val x + val y < 2 EXP 32 ==> val x <= val(word_add x y)`;;
(* word-25 *)
`!x:int64. ~(x = word 0) ==> val(word_sub x (word 1)) < val x`;;
(* word-26 *)
`word_mul (word 77) (word 99):byte = word 199`;;
(* word-27 *)
`word_popcount (word 0xf0f1:int16) = 9`;;
(* word-28 *)
`word_clz (word 300:int32) = 23`;;
(* word-29 *)
`word_xor (word_shl (word 3) 6) (word 255):byte = word 63`;;
(* word-30 *)
`ival(word 200:byte) = -- &56`;;
