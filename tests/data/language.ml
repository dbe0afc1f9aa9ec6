(* OCaml as libraries use it. Each assertion holds in the stock toplevel. *)

let rec count n total = if n = 0 then total else count (n - 1) (total + 1);;
assert (count 3000000 0 = 3000000);;

let rec even n = n = 0 || odd (n - 1) and odd n = n <> 0 && even (n - 1);;
assert (even 10 && odd 7);;

let rec length_by = let one = 1 in fun l -> match l with [] -> 0 | _::t -> one + length_by t;;
assert (length_by [4; 5; 6] = 3);;
let rec ones = 1 :: ones;;
assert (el 5 ones = 1);;

let five a b c d e = ((a - b) * c - d) * e;;
let partial = five 9 2 3;;
assert (partial 1 2 = 40 && partial 0 1 = 21 && itlist (five 1 2 3) [4] 5 = -35);;

type shape = Dot | Line of int | Box of int * int | Named of string * shape;;
let rec area = function
    Dot | Line 0 -> 0
  | Line n | Box(n,1) | Box(1,n) -> n
  | Box(m,n) when m < 0 -> -n
  | Box(m,n) -> m * n
  | Named(("a" | "bb"),s) -> 2 * area s
  | Named(_,s) -> area s;;
assert (map area [Dot; Box(1,4); Box(-1,3); Named("bb",Box(2,3)); Named("c",Line 7)] = [0; 4; -3; 12; 7]);;
assert (map (function 'a'..'f' -> 1 | '0'..'9' -> 2 | _ -> 3) ['c'; '7'; 'z'] = [1; 2; 3]);;
let first_of l = 1 + (match (try Some (hd l) with Failure _ -> None) with Some (Line n) | Some (Box(n,_)) -> n | _ -> 0);;
assert (first_of [] = 1 && first_of [Box(4,2)] = 5);;

exception Found of int;;
assert ((try for i = 9 downto 0 do if i * i < 20 then raise (Found i) else () done; 0 with Found i -> i) = 4);;
assert (try ignore (1 / count 0 0); false with Division_by_zero -> true);;
assert (try ignore [|1|].(1); false with Invalid_argument _ -> true);;
assert (try (function Dot -> false) (Line 1) with Match_failure _ -> true);;

let closures = let found = ref [] in for i = 1 to 3 do found := (fun () -> i) :: !found done; !found;;
assert (map (fun f -> f ()) closures = [3; 2; 1]);;
let total = let sum = ref 0 and i = ref 0 in while !i < 5 do incr i; sum := !sum + !i done; !sum;;
assert (total = 15);;
let order = ref [];;
ignore ((order := 1 :: !order),(order := 2 :: !order));;
assert (!order = [1; 2]);;

type point = { x: float; mutable y: float };;
let p = { x = 1.5; y = 2.0 };;
p.y <- p.y *. p.x;;
assert (p.y = 3.0 && { p with x = 0.5 }.x < 1.0 && not (nan < 1.0));;
let floats = [|1.0; 2.5|] and pair a b = [|a; b|];;
floats.(0) <- float_of_int 3;;
assert (floats = pair 3.0 2.5 && Array.length floats = 2 && (pair "a" "b").(1) = "b");;
assert (Int64.to_int (Int64.shift_left (Int64.of_int 3) 40) lsr 39 = 6 && -7 mod 3 = -1 && 5 lxor 1 = 4);;
assert (Printf.sprintf "%s=%03d" "a" 7 = "a=007" && String.get "abc" 1 = 'b' && compare "a" "b" < 0);;
assert (string_of_num (Num.num_of_int 2 **/ Num.num_of_int 70) = "1180591620717411303424");;

let forced = ref 0;;
let later = lazy (incr forced; 4);;
assert (Lazy.force later + Lazy.force later = 8 && !forced = 1);;

module Numbers = Map.Make(struct type t = int let compare = compare end);;
assert (Numbers.find 2 (Numbers.add 2 "two" Numbers.empty) = "two");;

module Outer = struct
  type t = Thing of thm
  exception Own
  let hidden = 1
  let SMALL = prove(`1 < 2`,ARITH_TAC)
  module Inner : sig val SMALLER : thm end = struct
    let hidden = 2
    let SMALLER = prove(`0 < 2`,MP_TAC SMALL THEN ARITH_TAC)
  end
  let hidden = hidden + 10
  let get (Thing th) = if th == SMALL then raise Own else th
end;;
assert (Outer.hidden = 11 && Outer.get (Outer.Thing Outer.Inner.SMALLER) == Outer.Inner.SMALLER);;
assert (try ignore (Outer.get (Outer.Thing Outer.SMALL)); false with Outer.Own -> true);;

unset_jrh_lexer;;
type letter = A | B;;
assert (A <> B);;
set_jrh_lexer;;

let exec text = ignore (Toploop.execute_phrase false Format.std_formatter (!Toploop.parse_toplevel_phrase (Lexing.from_string text)));;
exec "let EVALUATED = ARITH_RULE `3 < 4`;;";;
let LAST = CONJ EVALUATED Outer.SMALL;;
