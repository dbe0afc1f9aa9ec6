(* Terms to and from S-expressions. Reading goes through the kernel's constructors, so
   whatever is read is well typed. *)

open Hol_fusion

exception Invalid of string

let invalid format = Printf.ksprintf (fun reason -> raise (Invalid reason)) format
let max_length = 16 * 1024 * 1024
let max_depth = 2000

(* A database's constant or type that disagrees with the core's keeps its name outside and
   gets another inside. Neither prefix can be typed in HOL Light's own syntax. *)
module Apart = struct
  let constants : (string, unit) Hashtbl.t = Hashtbl.create 16
  let types : (string, unit) Hashtbl.t = Hashtbl.create 16
  let database = "database%"
  let core = "core%"

  let without prefix name =
    let n = String.length prefix in
    if String.length name > n && String.sub name 0 n = prefix then
      Some (String.sub name n (String.length name - n))
    else None

  let inside table name =
    if Hashtbl.mem table name then database ^ name
    else Option.value (without core name) ~default:name

  let outside table name =
    if Hashtbl.length table = 0 then name
    else if Hashtbl.mem table name then core ^ name
    else Option.value (without database name) ~default:name
end

(* Writing *)

let longest_written = ref max_length

let rec add_type buffer = function
  | Tyvar name -> Buffer.add_string buffer name
  | Tyapp (name, arguments) ->
      Buffer.add_char buffer '(';
      Buffer.add_string buffer (if name = "fun" then name else Apart.(outside types) name);
      List.iter (fun ty -> Buffer.add_char buffer ' '; add_type buffer ty) arguments;
      Buffer.add_char buffer ')'

let rec add_term buffer term =
  let leaf opening ty name =
    Buffer.add_string buffer opening;
    add_type buffer ty;
    Buffer.add_char buffer ' ';
    Buffer.add_string buffer name
  and pair opening left right =
    Buffer.add_string buffer opening;
    add_term buffer left;
    Buffer.add_char buffer ' ';
    add_term buffer right
  in
  (match term with
  | Var (name, ty) -> leaf "(v " ty name
  | Const (name, ty) -> leaf "(c " ty (Apart.(outside constants) name)
  | Comb (f, x) -> pair "(a " f x
  | Abs (v, body) -> pair "(l " v body);
  Buffer.add_char buffer ')';
  if Buffer.length buffer > !longest_written then
    failwith (Printf.sprintf "a term grew past the limit of %d characters" !longest_written)

let written add value =
  let buffer = Buffer.create 1024 in
  add buffer value;
  Buffer.contents buffer

let of_type = written add_type
let of_term = written add_term

(* None for a term that is too long or too deep to be read again. *)
let within_limits term =
  let depth = ref 0 and deepest = ref 0 in
  let count = function '(' -> incr depth; if !depth > !deepest then deepest := !depth | ')' -> decr depth | _ -> () in
  match of_term term with
  | text -> String.iter count text; if !deepest < max_depth then Some text else None
  | exception Failure _ -> None

(* Reading *)

type cursor = { text : string; mutable at : int }

let peek cursor = if cursor.at < String.length cursor.text then cursor.text.[cursor.at] else '\000'

let expect cursor char =
  if peek cursor <> char then invalid "malformed term: expected %C at character %d" char cursor.at;
  cursor.at <- cursor.at + 1

let name cursor =
  let start = cursor.at in
  while (let c = peek cursor in c > ' ' && c <> '(' && c <> ')') do cursor.at <- cursor.at + 1 done;
  if cursor.at = start then invalid "malformed term: expected a name at character %d" start;
  String.sub cursor.text start (cursor.at - start)

let deeper depth =
  if depth >= max_depth then invalid "the term nests deeper than the limit of %d" max_depth;
  depth + 1

(* Equal text gives the same value in memory. That saves space, and time in HOL Light's
   comparisons, which stop at physically equal values. *)
let shared_types : (string, hol_type) Hashtbl.t = Hashtbl.create 4096
let shared_terms : (string, term) Hashtbl.t = Hashtbl.create 4096
let shared_bytes = ref 0

(* For when a name gets another meaning. Otherwise nothing is forgotten, since how values are shared
   decides how much a tactic allocates. A worker that holds too much is replaced instead. *)
let forgetting = ref [ (fun () -> Hashtbl.reset shared_types; Hashtbl.reset shared_terms) ]
let on_forgetting action = forgetting := action :: !forgetting
let forget () = List.iter (fun action -> action ()) !forgetting

let remember table text value =
  shared_bytes := !shared_bytes + String.length text + 64;
  Hashtbl.replace table text value;
  value

(* Reads the parenthesised text at the cursor, unless it was read before. *)
let shared table cursor read =
  let length = String.length cursor.text in
  let rec close i depth =
    if i >= length then length
    else
      match String.unsafe_get cursor.text i with
      | '(' -> close (i + 1) (depth + 1)
      | ')' -> if depth = 1 then i + 1 else close (i + 1) (depth - 1)
      | _ -> close (i + 1) depth
  in
  let text = String.sub cursor.text cursor.at (close cursor.at 0 - cursor.at) in
  match Hashtbl.find_opt table text with
  | Some value -> cursor.at <- cursor.at + String.length text; value
  | None -> remember table text (read ())

(* Only shallow types are looked up, or a deep one would be scanned once for each level. *)
let rec read_type cursor depth nesting =
  let application () =
    let depth = deeper depth in
    expect cursor '(';
    let outer = name cursor in
    let rec arguments found =
      if peek cursor = ' ' then (
        expect cursor ' ';
        arguments (read_type cursor depth (nesting + 1) :: found))
      else List.rev found
    in
    let arguments = arguments [] in
    expect cursor ')';
    let inner = Apart.(inside types) outer in
    match get_type_arity inner with
    | arity when arity = List.length arguments -> mk_type (inner, arguments)
    | arity -> invalid "ill-typed term: type %s takes %d arguments" outer arity
    | exception Failure _ -> invalid "unknown type %s" outer
  in
  if peek cursor <> '(' then mk_vartype (name cursor)
  else if nesting < 32 then shared shared_types cursor application
  else application ()

let rec instantiation general ty found =
  match (general, ty) with
  | Tyvar _, _ -> if List.exists (fun (_, v) -> v = general) found then found else (ty, general) :: found
  | Tyapp (f, xs), Tyapp (g, ys) when f = g -> List.fold_right2 instantiation xs ys found
  | _ -> found

let constant outer ty =
  let inner = Apart.(inside constants) outer in
  let general = try get_const_type inner with Failure _ -> invalid "unknown constant %s" outer in
  let term = mk_const (inner, instantiation general ty []) in
  if compare (type_of term) ty <> 0 then
    invalid "ill-typed term: constant %s has type %s" outer (of_type general);
  term

let rec read_term cursor depth =
  let depth = deeper depth and start = cursor.at in
  let fields first second =
    cursor.at <- start + 2;
    expect cursor ' ';
    let x = first () in
    expect cursor ' ';
    let y = second () in
    expect cursor ')';
    (x, y)
  in
  let leaf make =
    cursor.at <- start;
    shared shared_terms cursor (fun () ->
        let ty, name = fields (fun () -> read_type cursor depth 0) (fun () -> name cursor) in
        make name ty)
  and subterm () = read_term cursor depth in
  expect cursor '(';
  match peek cursor with
  | 'v' -> leaf (fun name ty -> mk_var (name, ty))
  | 'c' -> leaf constant
  | 'a' -> (
      try mk_comb (fields subterm subterm)
      with Failure _ ->
        invalid "ill-typed term: the function at character %d does not take its argument's type" start)
  | 'l' -> (
      try mk_abs (fields subterm subterm)
      with Failure _ -> invalid "malformed term: the abstraction at character %d binds no variable" start)
  | _ -> invalid "malformed term: expected v, c, a or l at character %d" cursor.at

let whole read text =
  if String.length text > max_length then
    invalid "the term is longer than the limit of %d characters" max_length;
  let cursor = { text; at = 0 } in
  let value = read cursor in
  if cursor.at < String.length text then invalid "malformed term: extra text at character %d" cursor.at;
  value

let to_type = whole (fun cursor -> read_type cursor 0 0)
let to_term = whole (fun cursor -> read_term cursor 0)

(* Statements come back call after call, so whole ones are remembered too. *)
let to_statement text =
  let term =
    match Hashtbl.find_opt shared_terms text with
    | Some term -> term
    | None -> remember shared_terms text (to_term text)
  in
  if compare (type_of term) bool_ty <> 0 then
    invalid "ill-typed term: a statement must have type (bool), not %s" (of_type (type_of term));
  term
