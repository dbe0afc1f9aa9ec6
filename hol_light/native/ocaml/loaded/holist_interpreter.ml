(* Runs the compiler's intermediate language, Lambda, on the values of this native program.

   Each expression is turned once into a closure that takes the frame of the running function. An
   interpreted function is an ordinary OCaml function, so compiled code can call it.

   A line that begins with "from" or "before" and a version is kept only for those compilers. *)

open Lambda

(* Any OCaml value. It is declared as a variant so that arrays of it are never checked for floats. *)
type value = Immediate | Block of value

(* Slot 0 holds the array of captured variables. The arguments follow, and then the local variables. *)
type frame = value array
type code = frame -> value

external value : 'a -> value = "%identity"
external ( !! ) : value -> 'a = "%identity"
external ( .%() ) : frame -> int -> value = "%array_unsafe_get"
external ( .%()<- ) : frame -> int -> value -> unit = "%array_unsafe_set"
external global : string -> value = "holist_global"
external primitive : string -> int = "holist_primitive"
external call : int -> value -> value -> value -> value -> value -> value = "no bytecode" "holist_call"

let unit = value ()
let unsupported what = failwith ("HOList cannot run " ^ what)

(* How often interpreted code may have changed a mutable value. *)
let mutations = ref 0
let mutable_modules = List.map (( ^ ) "Stdlib__") [ "Array"; "Buffer"; "Bytes"; "Hashtbl"; "Queue"; "Stack" ]

(* The values of top-level names. The compiler reaches them through two functions of Toploop. *)
module Names = Map.Make (String)

let toplevel : value Names.t ref = ref Names.empty
let toploop = value ((fun name -> Names.find name !toplevel), fun name x -> toplevel := Names.add name x !toplevel)

let global_module id =
  match Ident.name id with
  | "Toploop" -> toploop
  | name -> (
      try global ((if Ident.is_predef id then "caml_exn_" else "caml") ^ name)
      with Not_found -> unsupported ("the module " ^ name))

let block tag fields =
  let result = Obj.new_block tag (Array.length fields) in
  Array.iteri (fun i field -> (Obj.obj result : frame).%(i) <- field) fields;
  value result

let rec constant = function
  | Const_base (Const_int n) -> value n
  | Const_base (Const_char c) -> value c
  | Const_base (Const_string (text, _, _)) | Const_immstring text -> value text
  | Const_base (Const_float text) -> value (float_of_string text)
  | Const_base (Const_int32 n) -> value n
  | Const_base (Const_int64 n) -> value n
  | Const_base (Const_nativeint n) -> value n
  | Const_block (tag, fields) -> block tag (Array.of_list (List.map constant fields))
  | Const_float_array texts -> value (Array.of_list (List.map float_of_string texts))

(* Primitives. Operands are evaluated from right to left, as the toplevel does. *)

let evaluate_all (codes : code array) frame =
  let results = Array.make (Array.length codes) unit in
  for i = Array.length codes - 1 downto 0 do results.%(i) <- codes.(i) frame done;
  results

let[@inline] unary f a : code = fun frame -> value (f !!(a frame))
let[@inline] binary f a b : code = fun frame -> let y = b frame in value (f !!(a frame) !!y)

let ternary f a b c : code =
 fun frame -> let z = c frame in let y = b frame in value (f !!(a frame) !!y !!z)

let mutating (code : code) : code = let counter = mutations in fun frame -> incr counter; code frame

let c_call name operands : code =
  let address =
    try primitive ("__wrap_" ^ name)
    with Not_found -> ( try primitive name with Not_found -> unsupported ("the external function " ^ name))
  in
  let code =
    match operands with
    | [ a ] -> unary (fun x -> call address x unit unit unit unit) a
    | [ a; b ] -> binary (fun x y -> call address x y unit unit unit) a b
    | _ when List.length operands > 5 -> unsupported ("the external function " ^ name)
    | _ ->
        let padded = Array.of_list (operands @ List.init (5 - List.length operands) (fun _ _ -> unit)) in
        fun frame -> let x = evaluate_all padded frame in call address x.%(0) x.%(1) x.%(2) x.%(3) x.%(4)
  in
  if List.mem "set" (String.split_on_char '_' name) then mutating code else code

let comparison : integer_comparison -> int -> int -> bool = function
  | Ceq -> ( == ) | Cne -> ( != ) | Clt -> ( < ) | Cgt -> ( > ) | Cle -> ( <= ) | Cge -> ( >= )

let instruction (operands : code list) (instruction : Instruct.instruction) : code =
  match (instruction, operands) with
  | Kgetfield i, [ a ] -> fun frame -> !!(a frame).%(i)
  | Ksetfield i, [ a; b ] -> mutating (binary (fun record x -> record.%(i) <- x) a b)
  | Kmakeblock (_, 0), [ a ] -> unary (fun x -> Block x) a
  | Kmakeblock (_, 0), [ a; b ] -> binary (fun (x : value) (y : value) -> (x, y)) a b
  | Kmakeblock (_, tag), _ -> let codes = Array.of_list operands in fun frame -> block tag (evaluate_all codes frame)
  | Kmakefloatblock _, _ ->
      let codes = Array.of_list operands in
      fun frame -> value (Array.map (fun x : float -> !!x) (evaluate_all codes frame))
  | Kgetfloatfield i, [ a ] -> unary (fun (floats : float array) -> floats.(i)) a
  | Ksetfloatfield i, [ a; b ] -> mutating (binary (fun (floats : float array) x -> floats.(i) <- x) a b)
  | Kvectlength, [ a ] -> unary (Array.length : frame -> int) a
  | Kgetvectitem, [ a; b ] -> binary ( .%() ) a b
  | Ksetvectitem, [ a; b; c ] -> mutating (ternary ( .%()<- ) a b c)
  | (Kgetstringchar | Kgetbyteschar), [ a; b ] -> binary String.unsafe_get a b
  | Ksetbyteschar, [ a; b; c ] -> mutating (ternary Bytes.unsafe_set a b c)
  | Kboolnot, [ a ] -> unary not a
  | Kraise _, [ a ] -> fun frame -> raise !!(a frame)
  | Kccall (name, _), _ -> c_call name operands
  | Knegint, [ a ] -> unary ( ~- ) a
  | Kaddint, [ a; b ] -> binary ( + ) a b
  | Ksubint, [ a; b ] -> binary ( - ) a b
  | Kmulint, [ a; b ] -> binary ( * ) a b
  | Kdivint, [ a; b ] -> binary ( / ) a b
  | Kmodint, [ a; b ] -> binary ( mod ) a b
  | Kandint, [ a; b ] -> binary ( land ) a b
  | Korint, [ a; b ] -> binary ( lor ) a b
  | Kxorint, [ a; b ] -> binary ( lxor ) a b
  | Klslint, [ a; b ] -> binary ( lsl ) a b
  | Klsrint, [ a; b ] -> binary ( lsr ) a b
  | Kasrint, [ a; b ] -> binary ( asr ) a b
  | Kintcomp Ceq, [ a; b ] -> binary (( == ) : value -> value -> bool) a b
  | Kintcomp Cne, [ a; b ] -> binary (( != ) : value -> value -> bool) a b
  | Kintcomp kind, [ a; b ] -> binary (comparison kind) a b
  | Koffsetint n, [ a ] -> unary (( + ) n) a
  | Koffsetref n, [ a ] -> mutating (unary (fun cell -> cell := !cell + n) a)
  | Kisint, [ a ] -> unary Obj.is_int a
  | Kisout, [ a; b ] -> binary (fun (highest : int) x -> x < 0 || x > highest) a b
  | Kconst result, [ a ] -> let result = constant result in fun frame -> ignore (a frame); result
  | Kconst result, [] -> Fun.const (constant result)
  | _ -> unsupported (Format.asprintf "the instruction %a" Printinstr.instruction instruction)

(* Lambda has many primitives, and each release changes them. The bytecode compiler reduces each to
   one or two of the few instructions above, so it is asked. *)
let instructions_of =
  let known = Hashtbl.create 64 and operand = Lprim (Pgetglobal (Ident.create_persistent "Operand"), [], Loc_unknown) in
  fun primitive count ->
    if not (Hashtbl.mem known (primitive, count)) then (
      let code, _ = Bytegen.compile_phrase (Lprim (primitive, List.init count (Fun.const operand), Loc_unknown)) in
      let is_work : Instruct.instruction -> bool = function
        | Kgetglobal _ | Kpush | Kreturn _ | Kevent _ -> false
        | _ -> true
      in
      let work = match List.filter is_work code with Kconst _ :: Kccall ("caml_ensure_stack_capacity", _) :: rest | rest -> rest in
      Hashtbl.add known (primitive, count) work);
    Hashtbl.find known (primitive, count)

(* Functions *)

let[@inline] new_frame size (captured : frame) a b c : frame =
  let x = unit and captured = value captured in
  if size <= 4 then [| captured; a; b; c |]
  else if size <= 8 then [| captured; a; b; c; x; x; x; x |]
  else if size <= 16 then [| captured; a; b; c; x; x; x; x; x; x; x; x; x; x; x; x |]
  else
    let frame = Array.make size captured in
    frame.%(1) <- a; frame.%(2) <- b; frame.%(3) <- c;
    frame

let closure arity size (body : code) (captured : frame) =
  let rec collect missing arguments =
    if missing > 0 then value (fun x -> collect (missing - 1) (x :: arguments))
    else
      let frame = new_frame size captured unit unit unit in
      List.iteri (fun i x -> frame.%(arity - i) <- x) arguments;
      body frame
  in
  match arity with
  | 1 -> value (fun a -> body (new_frame size captured a unit unit))
  | 2 -> value (fun a b -> body (new_frame size captured a b unit))
  | 3 -> value (fun a b c -> body (new_frame size captured a b c))
  | _ -> collect arity []

let apply (f : code) : code list -> code = function
  | [ a ] -> fun frame -> let x = a frame in !!(f frame) x
  | [ a; b ] -> fun frame -> let y = b frame in let x = a frame in !!(f frame) x y
  | [ a; b; c ] -> fun frame -> let z = c frame in let y = b frame in let x = a frame in !!(f frame) x y z
  | arguments ->
      let codes = Array.of_list arguments and last = List.length arguments - 1 in
      fun frame ->
        let values = evaluate_all codes frame in
        let rec from i f = if i = last then !!f values.%(i) else from (i + 1) (!!f values.%(i)) in
        from 0 (f frame)

(* Expressions *)

type place = Local of int | Captured of int

(* A case that a pattern match jumps to. From a tail position the jump is a call. From elsewhere it
   is an exception. *)
type handler = { slots : int list; run : code; mutable needs_exception : bool }

exception Jump of handler

type scope = { places : place Ident.Map.t; size : int ref; handlers : (int * handler) list }

let bind scope id =
  let slot = !(scope.size) in
  incr scope.size;
  ({ scope with places = Ident.Map.add id (Local slot) scope.places }, slot)

let variable scope id : code =
  match Ident.Map.find id scope.places with
  | Local slot -> fun frame -> frame.%(slot)
  | Captured slot -> fun frame -> !!(frame.%(0)).%(slot)

let recursive_bindings bindings =
  (* before 5.2 *) bindings
  (* from 5.2 *) List.map (fun { id; def } -> (id, Lfunction def)) bindings

let rec last_of = function Llet (_, _, _, _, body) | Lletrec (_, body) | Lsequence (_, body) -> last_of body | last -> last

(* [tails] are the handlers whose own expression ends with this one. *)
let rec compile scope tails (expression : lambda) : code =
  let inner = compile scope [] and last = compile scope tails in
  match expression with
  | Lvar id | Lmutvar id -> variable scope id
  | Lconst c -> let c = constant c in fun _ -> c
  | Lapply { ap_func; ap_args; _ } -> apply (inner ap_func) (List.map inner ap_args)
  | Lfunction _ ->
      let captures, close = compile_function scope expression in
      fun frame -> close (evaluate_all captures frame)
  | Llet (_, _, id, definition, body) | Lmutlet (_, id, definition, body) ->
      let definition = inner definition and scope, slot = bind scope id in
      let body = compile scope tails body in
      fun frame -> frame.%(slot) <- definition frame; body frame
  | Lletrec (bindings, body) -> compile_recursion scope tails (recursive_bindings bindings) body
  | Lprim (Pgetglobal id, _, _) ->
      let found = global_module id in
      (if List.mem (Ident.name id) mutable_modules then mutating else Fun.id) (fun _ -> found)
  | Lprim (Psequand, [ a; b ], _) -> let a = inner a and b = last b in fun frame -> if !!(a frame) then b frame else value false
  | Lprim (Psequor, [ a; b ], _) -> let a = inner a and b = last b in fun frame -> if !!(a frame) then value true else b frame
  | Lprim (primitive, operands, _) ->
      let step operands next = [ instruction operands next ] in
      List.hd (List.fold_left step (List.map inner operands) (instructions_of primitive (List.length operands)))
  | Lswitch (subject, cases, _) ->
      let subject = inner subject and default = Option.fold ~none:(fun _ -> assert false) ~some:last cases.sw_failaction in
      let table size rows = Array.init size (fun i -> Option.fold ~none:default ~some:last (List.assoc_opt i rows)) in
      let constants = table cases.sw_numconsts cases.sw_consts and blocks = table cases.sw_numblocks cases.sw_blocks in
      fun frame ->
        let x = Obj.repr (subject frame) in
        (if Obj.is_int x then constants.(Obj.obj x) else blocks.(Obj.tag x)) frame
  | Lstringswitch (subject, cases, default, place) -> last (Matching.expand_stringswitch place subject cases default)
  | Lstaticraise (label, arguments) ->
      let handler = List.assoc label scope.handlers and is_call = List.mem label tails in
      let assignments = List.rev (List.combine handler.slots (List.map inner arguments)) in
      if not is_call then handler.needs_exception <- true;
      let jump = if is_call then handler.run else fun _ -> raise_notrace (Jump handler) in
      if List.length assignments = 0 then jump
      else fun frame -> List.iter (fun (slot, code) -> frame.%(slot) <- code frame) assignments; jump frame
  | Lstaticcatch (body, (label, parameters), case) ->
      let case_scope, slots = List.fold_left_map bind scope (List.map fst parameters) in
      let handler = { slots; run = compile case_scope tails case; needs_exception = false } in
      let body = compile { scope with handlers = (label, handler) :: scope.handlers } (label :: tails) body in
      if not handler.needs_exception then body
      else fun frame -> ( try body frame with Jump target when target == handler -> handler.run frame)
  | Ltrywith (body, id, case) -> (
      let body = inner body and scope, slot = bind scope id in
      let case = compile scope tails case in
      fun frame ->
        try body frame with Jump _ as jump -> raise_notrace jump | error -> frame.%(slot) <- value error; case frame)
  | Lifthenelse (test, yes, no) ->
      let test = inner test and yes = last yes and no = last no in
      fun frame -> if test frame != value false then yes frame else no frame
  | Lsequence (first, second) -> let first = inner first and second = last second in fun frame -> ignore (first frame); second frame
  | Lwhile (test, body) -> let test = inner test and body = inner body in fun frame -> value (while !!(test frame) do ignore (body frame) done)
  | Lfor (id, start, stop, direction, body) ->
      let start = inner start and stop = inner stop and scope, slot = bind scope id in
      let body = compile scope [] body in
      fun frame ->
        let start : int = !!(start frame) and turn i = frame.%(slot) <- value i; ignore (body frame) in
        let stop : int = !!(stop frame) in
        value (if direction = Upto then for i = start to stop do turn i done else for i = start downto stop do turn i done)
  | Lassign (id, definition) -> (
      match (Ident.Map.find id scope.places, inner definition) with
      | Local slot, definition -> fun frame -> value (frame.%(slot) <- definition frame)
      | Captured _, _ -> assert false)
  | Lsend (kind, label, receiver, arguments, _) ->
      let find (receiver : frame) label =
        if kind = Self then !!(receiver.%(0)).%(!!label) else value (CamlinternalOO.get_public_method !!(value receiver) !!label)
      in
      let bound = binary (fun receiver label -> !!(find receiver label) receiver) (inner receiver) (inner label) in
      (match if kind = Cached then List.tl (List.tl arguments) else arguments with
      | [] -> bound
      | arguments -> apply bound (List.map inner arguments))
  | Levent (body, _) | Lifused (_, body) -> last body

(* Gives the code of each variable that the function captures, and what makes the function from their values. *)
and compile_function scope expression =
  let parameters, body =
    match expression with Lfunction { params; body; _ } -> (List.map fst params, body) | _ -> assert false
  and free = Ident.Set.elements (free_variables expression) in
  let places = Ident.Map.of_seq (List.to_seq (List.mapi (fun slot id -> (id, Captured slot)) free)) in
  let own, _ = List.fold_left_map bind { places; size = ref 1; handlers = [] } parameters in
  let body = compile own [] body in
  (Array.of_list (List.map (variable scope) free), closure (List.length parameters) !(own.size) body)

(* Each name first gets a value that is not complete. The second result of [begin_binding] completes it. *)
and compile_recursion scope tails bindings body =
  let scope, slots = List.fold_left_map bind scope (List.map fst bindings) in
  let begin_binding (_, definition) : frame -> value * (unit -> unit) =
    match (definition, last_of definition) with
    | Lfunction _, _ ->
        let captures, close = compile_function scope definition in
        fun frame ->
          let captured = Array.make (Array.length captures) unit in
          (close captured, fun () -> Array.iteri (fun i code -> captured.%(i) <- code frame) captures)
    | _, Lfunction _ ->
        let definition = compile scope [] definition in
        fun frame -> let cell = ref unit in (value (fun x : value -> !!(!cell) x), fun () -> cell := definition frame)
    | _, Lprim (Pmakeblock (tag, _, _), fields, _) when tag < Obj.lazy_tag ->
        let definition = compile scope [] definition and size = List.length fields in
        fun frame ->
          let result = block tag (Array.make size unit) in
          (result, fun () -> Array.blit (!!(definition frame) : frame) 0 !!result 0 size)
    | _ when List.exists (fun (id, _) -> Ident.Set.mem id (free_variables definition)) bindings ->
        unsupported "this kind of recursive value"
    | _ -> let definition = compile scope [] definition in fun frame -> (definition frame, ignore)
  in
  let beginnings = List.combine slots (List.map begin_binding bindings) and body = compile scope tails body in
  fun frame ->
    let start (slot, begin_it) = let partial, complete = begin_it frame in frame.%(slot) <- partial; complete in
    List.iter (fun complete -> complete ()) (List.map start beginnings);
    body frame

let run expression =
  let scope = { places = Ident.Map.empty; size = ref 1; handlers = [] } in
  let code = compile scope [] (Simplif.simplify_lambda expression) in
  code (Array.make !(scope.size) unit)
