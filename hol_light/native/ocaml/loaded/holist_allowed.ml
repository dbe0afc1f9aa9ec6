(* What a tactic that arrives as text may use. With these names and forms, OCaml's types guarantee that
   every theorem comes from the kernel. *)

exception Refused of Location.t * string

let words text = List.filter (( <> ) "") (String.split_on_char ' ' (Holist_run.plain text))

let modules =
  words "Array Bool Buffer Bytes Char Either Float Format Fun Hashtbl Int Lazy List Option Printf Queue Result Seq
         Stack String"

let number_modules = words "Num Big_int Ratio Z Q Bignum"

(* And every operator. *)
let of_stdlib =
  words "raise raise_notrace failwith invalid_arg compare min max not or succ pred abs mod land lor lxor lnot lsl lsr
         asr max_int min_int sqrt exp log floor ceil abs_float float float_of_int truncate int_of_float int_of_char
         char_of_int ignore fst snd ref incr decr string_of_int int_of_string string_of_bool string_of_float
         float_of_string print_string print_int print_endline print_newline"

let file_functions = words "strings_of_file string_of_file file_of_string"

(* A library's own definitions may use more, such as files, which the operating system then refuses.
   Those that use one of these could forge a theorem or escape a limit. *)
let dangerous =
  words "Obj Marshal input_value Unix UnixLabels Callback Parsing Gc signal set_signal CamlinternalOO
         CamlinternalLazy Nat Holist_loader"

let dangerous_definitions = ref Ident.Set.empty
let contains part text = List.mem part (String.split_on_char '_' text)

let unaliased env : Path.t -> Path.t = function
  | Pdot (outer, name) -> Pdot (Env.normalize_module_path None env outer, name)
  | path -> path

(* ["List"; "map"] for Stdlib.List.map, under any alias. *)
let parts env path =
  let unprefixed name = if String.starts_with ~prefix:"Stdlib__" name then Str.string_after name 8 else name in
  String.split_on_char '.' (Path.name (unaliased env path))
  |> List.map unprefixed
  |> List.filter (fun name -> name <> "Stdlib" && name <> "Pervasives")

let is_dangerous env path =
  let is_ours = Ident.persistent (Path.head path) in
  Ident.Set.mem (Path.head path) !dangerous_definitions
  || (is_ours && List.exists (fun part -> List.mem part dangerous || contains "unsafe" part) (parts env path))

(* The modules of the core cannot be named, so a path into one comes from a name in scope. *)
let is_allowed env path =
  let is_of_the_core name = String.starts_with ~prefix:"Hol_" name || String.starts_with ~prefix:"Holist_" name in
  (not (is_dangerous env path))
  && ((not (Ident.persistent (Path.head (unaliased env path))))
     || match parts env path with
        | [] -> true
        | [ name ] -> List.mem name of_stdlib || not ('_' <= name.[0] && name.[0] <= 'z')
        | [ "Sys"; "time" ] -> true
        | first :: rest when is_of_the_core first -> not (List.mem (List.hd rest) file_functions)
        | first :: _ -> List.mem first modules || List.mem first number_modules)

(* Calls [visit] with each value that a phrase names, unless it is a theorem. *)
let each_name ~is_theorem ?(on_module = fun _ _ -> ()) ?(on_external = ignore) visit (phrase : Typedtree.structure) =
  let open Tast_iterator in
  let expr self (e : Typedtree.expression) =
    (match e.exp_desc with
    | Texp_ident (path, _, described) when not (is_theorem e.exp_env described) -> visit e path
    | _ -> ());
    default_iterator.expr self e
  and module_expr self (m : Typedtree.module_expr) =
    (match m.mod_desc with Tmod_ident (path, _) -> on_module m.mod_env path | _ -> ());
    default_iterator.module_expr self m
  and structure_item self (item : Typedtree.structure_item) =
    (match item.str_desc with Tstr_primitive _ -> on_external () | _ -> ());
    default_iterator.structure_item self item
  in
  let iterator = { default_iterator with expr; module_expr; structure_item } in
  iterator.structure iterator phrase

(* For a phrase of the library, which defines [names]. *)
let note_dangers ~is_theorem phrase names =
  let mark () = dangerous_definitions := Ident.Set.union (Ident.Set.of_list names) !dangerous_definitions in
  let look env path = if is_dangerous env path then mark () in
  each_name ~is_theorem ~on_module:look ~on_external:mark (fun e -> look e.exp_env) phrase

let check_names ~is_theorem =
  each_name ~is_theorem (fun e path ->
      if not (is_allowed e.exp_env path) then raise (Refused (e.exp_loc, "the name " ^ Path.last path)))

(* Before OCaml 5.3, a guard that changes the value that is being matched can confuse its type. So no
   pattern may look into a mutable value. *)
let check_forms expression =
  let open Ast_iterator in
  let refuse place what = raise (Refused (place, what)) in
  let expr self (e : Parsetree.expression) =
    match e.pexp_desc with
    | Pexp_letmodule _ | Pexp_pack _ -> refuse e.pexp_loc "a local module"
    | Pexp_object _ | Pexp_new _ | Pexp_send _ -> refuse e.pexp_loc "an object"
    | Pexp_letop _ -> refuse e.pexp_loc "a binding operator"
    | _ -> default_iterator.expr self e
  and pat self (p : Parsetree.pattern) =
    match p.ppat_desc with
    | Ppat_record _ | Ppat_array _ | Ppat_lazy _ | Ppat_unpack _ -> refuse p.ppat_loc "this kind of pattern"
    | _ -> default_iterator.pat self p
  and module_expr _ (m : Parsetree.module_expr) =
    match m.pmod_desc with Pmod_ident _ -> () | _ -> refuse m.pmod_loc "a local module"
  and extension _ ((name : string Location.loc), _) = refuse name.loc "an extension"
  and attribute _ (a : Parsetree.attribute) = refuse a.attr_loc "an attribute" in
  let iterator = { default_iterator with expr; pat; module_expr; extension; attribute } in
  iterator.expr iterator expression
