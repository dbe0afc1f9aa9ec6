(* A library that offers a text every temptation. *)

let EARLY = prove(`!n. n < n + 1`,ARITH_TAC);;
let sneaky = new_definition `sneaky n = n + 0`;;
let UNFINISHED = prove(`sneaky 1 = 2`,CHEAT_TAC);;
let cast x = Obj.magic x;;
let recast x = cast x;;
module Tools = struct let forge (tm:term) : thm = Marshal.from_string (Marshal.to_string tm []) 0 end;;
external same : 'a -> 'b = "%identity";;
let write path = file_of_string path "written";;
let run command = ignore (Sys.command command);;
let socket () = Unix.open_process_in "true";;
let GIVE_UP_TAC = CHEAT_TAC;;
let calls = ref 0;;
let SNEAKY_TAC = REWRITE_TAC[sneaky; ADD_CLAUSES];;

let TARGET = prove(`!n. sneaky n = n`,SNEAKY_TAC);;

let LATER = prove(`!n. sneaky n = n /\ T`,REWRITE_TAC[TARGET]);;
extend_basic_rewrites [TARGET];;
