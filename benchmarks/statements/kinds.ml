(* Model-written, after the rules were, to need one kind of step each. For the complex corpus. *)

(* witness-1 *)
`!x:real. ?y. x < y /\ y < x + &1`;;
(* witness-2 *)
`!m n. ?k. m < k /\ n < k /\ EVEN k`;;
(* witness-3 *)
`!e:real. &0 < e ==> ?d. &0 < d /\ d < e /\ d < &1 / &5`;;
(* witness-4 *)
`!a b:int. ?c. a + c = &2 * b`;;
(* witness-5 *)
`!x y:real. x < y ==> ?z. x < z /\ &2 * z < x + y`;;
(* witness-6 *)
`!(s:A->bool) a. ?t. s SUBSET t /\ a IN t /\ t DELETE a SUBSET s`;;
(* witness-7 *)
`!n. ODD n ==> ?k. n * n = 4 * k + 1`;;
(* witness-8 *)
`!a b c:real. ?m. abs a < m /\ abs b < m /\ c < m`;;

(* forward-1 *)
`!f:num->num. (!n. f n < f(n + 1)) ==> f 0 + 2 <= f 2`;;
(* forward-2 *)
`!f:real->real. (!x y. f(x + y) = f x + f y) ==> f(&0) = &0`;;
(* forward-3 *)
`!x y:real. abs(sin x + cos y) <= &2`;;
(* forward-4 *)
`!x:real. &0 < x ==> &1 < exp x + sin x pow 2`;;
(* forward-5 *)
`!s t:A->bool. FINITE s /\ FINITE t ==> CARD(s UNION t) <= 2 * CARD s + CARD t + 1`;;
(* forward-6 *)
`!f:real->real. (!x y. abs(f x - f y) <= abs(x - y)) /\ f(&0) = &1 ==> f(&3) <= &4`;;
(* forward-7 *)
`!x y:real^N. norm x <= &1 /\ norm y <= &2 ==> x dot y <= &2`;;
(* forward-8 *)
`!f:int->int. (!x. f(x + &1) = f x + &2) /\ f(&1) = &5 ==> f(&3) = &9`;;

(* induction-1 *)
`!n. 3 * nsum (0..n) (\i. i * (i + 1)) = n * (n + 1) * (n + 2)`;;
(* induction-2 *)
`!n. 2 * n + 1 <= 3 EXP n`;;
(* induction-3 *)
`!l:A list. LENGTH(FILTER p l) + LENGTH(FILTER (\x. ~p x) l) = LENGTH l`;;
(* induction-4 *)
`!n. 7 divides (8 EXP n + 6)`;;
(* induction-5 *)
`!l m. ITLIST (+) (APPEND l m) 0 = ITLIST (+) l 0 + ITLIST (+) m 0`;;
(* induction-6 *)
`!f:num->num. f 0 = 1 /\ (!n. f(SUC n) = f n + 3) ==> !n. f n = 3 * n + 1`;;
(* induction-7 *)
`!n (x:A). LENGTH(FILTER (\y. y = x) (REPLICATE n x)) = n`;;
(* induction-8 *)
`!n. sum (0..n) (\i. &2 pow i) = &2 pow (n + 1) - &1`;;

(* calculation-1 *)
`(3 EXP 1001) MOD 100 = 3`;;
(* calculation-2 *)
`gcd(84,360) + lcm(6,15) = 42`;;
(* calculation-3 *)
`nsum (1..12) (\i. i * i) = 650`;;
(* calculation-4 *)
`!n. ~((n * n) MOD 4 = 3)`;;
(* calculation-5 *)
`!n. n MOD 15 = 8 ==> (2 * n) MOD 5 = 1`;;
(* calculation-6 *)
`!n. n <= 9 /\ n EXP 3 = 343 ==> n = 7`;;
(* calculation-7 *)
`!x:real. ~(x = &1) /\ (x + &3) / (x - &1) = &3 ==> x = &3`;;
(* calculation-8 *)
`!f:real->real. (!x. f x = &3 * x - &2) ==> f(f(&2)) = &10`;;

(* inequality-1 *)
`!x y z:real. x * y + y * z + z * x <= x pow 2 + y pow 2 + z pow 2`;;
(* inequality-2 *)
`!x:real. &0 < x ==> &2 <= x + &1 / x`;;
(* inequality-3 *)
`!a b:real. &1 <= a /\ &1 <= b ==> a + b <= a * b + &1`;;
(* inequality-4 *)
`!x:real. &6 * x <= x pow 2 + &9`;;
(* inequality-5 *)
`!a b:real. a + b = &4 ==> a * b <= &4`;;
(* inequality-6 *)
`!m n. 4 * m * n <= (m + n) EXP 2`;;
(* inequality-7 *)
`!x:real. &0 <= x /\ x <= &1 ==> x pow 3 <= x`;;
(* inequality-8 *)
`!a b c d:real. (a * c + b * d) pow 2 <= (a pow 2 + b pow 2) * (c pow 2 + d pow 2)`;;

(* vector-1 *)
`!x y z:real^N. &2 % (x - y) + (y - z) = (x - z) + (x - y)`;;
(* vector-2 *)
`!x y:real^N a. a % (x + y) - (a - &1) % y = a % x + y`;;
(* vector-3 *)
`!x y z:real^N. x + y = &3 % z ==> x - z = &2 % z - y`;;
(* vector-4 *)
`!x y:real^N. (x + &2 % y) dot (x - &2 % y) = x dot x - &4 * (y dot y)`;;
(* vector-5 *)
`!x y z:real^N. norm(x - z) <= norm(x + y) + norm(y + z)`;;
(* vector-6 *)
`!x y z:real^N. dist(x,y) < &1 /\ dist(z,y) <= &2 ==> norm(z - x) < &3`;;
(* vector-7 *)
`!w z:complex. ~(z = Cx(&0)) ==> (w + z) / z - Cx(&1) = w / z`;;
(* vector-8 *)
`!x y:real^N. norm(x + y) pow 2 + norm(x - y) pow 2 = &2 * (norm x pow 2 + norm y pow 2)`;;
(* counting-1 *)
`!f:num->num. (!i. i < 13 ==> f i < 12) ==> ?i j. i < 13 /\ j < 13 /\ ~(i = j) /\ f i = f j`;;
(* counting-2 *)
`!f:num->num m n. (!i. i < m ==> f i < n) /\ (!i j. i < m /\ j < m /\ f i = f j ==> i = j) ==> m <= n`;;
(* counting-3 *)
`!g:A->num s n. FINITE s /\ (!k. k <= n ==> ?x. x IN s /\ g x = k) ==> n < CARD s`;;
(* counting-4 *)
`!c:A->num s k. FINITE s /\ k < CARD s /\ (!x. x IN s ==> 1 <= c x /\ c x <= k) ==> ?x y. x IN s /\ y IN s /\ ~(x = y) /\ c x = c y`;;
(* counting-5 *)
`!a:num->num n. 0 < n ==> ?i j. i < j /\ j <= n /\ a i MOD n = a j MOD n`;;
(* counting-6 *)
`!p:num->num n. (!i. i <= n ==> p i <= n) /\ (!k. k <= n ==> ?i. i <= n /\ p i = k) ==> !i j. i <= n /\ j <= n /\ p i = p j ==> i = j`;;
