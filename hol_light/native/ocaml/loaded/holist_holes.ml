(* The holes of a library, and the goals that come to them.

   A hole is a use of CHEAT_TAC or of an alias for it. Its phrase is rewritten to pass it the values
   of the local names around it, so that a text can later be run in its very scope. *)

open Holist_phrases

type goal = (string * Hol_fusion.thm) list * Hol_fusion.term

type site = {
  scope : Env.t;
  values : Interpreter.value Interpreter.Names.t;
  locals : (string * Types.value_description) list;
  mutable visits : (goal * Obj.t list) list; (* The newest is first. *)
}

(* The newest is first, and a hole's number counts from the oldest. *)
let sites : site list ref = ref []

let site number = List.nth (List.rev !sites) number
let emit fields = Holist_run.emit (List.map String.escaped fields)

(* Running *)

let in_hand site values =
  let theorems (name, (described : Types.value_description)) value =
    Holist_theorems.in_value site.scope name described.val_type (lazy value)
  in
  List.concat (List.map2 theorems site.locals values)

(* Whether a local value could hold a theorem that no expression of ours takes out. *)
let is_opaque site =
  let may_hide (_, (described : Types.value_description)) =
    match Holist_theorems.shape site.scope described.val_type with Tarrow _ | Tvar _ -> true | _ -> false
  in
  List.exists may_hide site.locals

(* hol_light/loaded/holes.py reads this. *)
let report number site (assumptions, conclusion) values =
  let open Hol_fusion in
  let written theorem = Holist_sexp.of_term (concl theorem) in
  let variables = freesl (conclusion :: List.map (fun (_, theorem) -> concl theorem) assumptions) in
  let unsettled = List.map (fun v -> fst (dest_var v)) (Hol_lib.intersect !Holist_steps.metavariables variables) in
  let statement = Option.fold ~none:"" ~some:Holist_sexp.of_term !Holist_hook.proving in
  emit ("visit" :: string_of_int number :: Holist_sexp.of_term conclusion :: statement :: string_of_bool (is_opaque site) :: unsettled);
  List.iter (fun (label, theorem) -> emit [ "assumption"; label; written theorem ]) assumptions;
  let tell (text, theorem) =
    let is_lemma = hyp theorem = [] && !Holist_hook.loading in
    if not is_lemma then emit [ "in hand"; text; written theorem ]
    else if Holist_log.entry theorem "THEOREM" <> None then emit [ "lemma"; text; written theorem ]
  in
  List.iter tell (in_hand site values)

(* A hole's number and a count of its visits, at which the load stops for good. *)
let pause_at : (int * int) option ref = ref None

let pause = ref ignore

(* The outer hole has the goal, where the definition of an alias has another inside. *)
let hole number values (cheat : Hol_tactics.tactic) : Hol_tactics.tactic =
 fun goal ->
  if !Holist_hook.hole <> "" then cheat goal
  else
    let site = site number in
    site.visits <- (goal, values) :: site.visits;
    report number site goal values;
    if !pause_at = Some (number, List.length site.visits) then !pause ();
    Holist_run.within Holist_hook.hole (string_of_int number) (fun () -> cheat goal)

(* Calls [f] on the goal and the theorems in hand of a visit, with its names in scope. -1 is the last. *)
let in_scope number visit f =
  let site = site number in
  let goal, values = if visit < 0 then List.hd site.visits else List.nth (List.rev site.visits) visit in
  Holist_run.within env site.scope @@ fun () ->
  Holist_run.within Interpreter.toplevel site.values @@ fun () ->
  Holist_run.within modules [] @@ fun () ->
  List.iter2 (fun (name, described) -> define_value name described) site.locals values;
  f goal (List.map snd (in_hand site values))

(* Finding them *)

let repr x = Obj.repr x
let cheat = lazy (described [ "CHEAT_TAC" ])

(* A name in a module is known by its unique id, and one that is being defined by its identifier. *)
let alias_ids : (Types.Uid.t, unit) Hashtbl.t = Hashtbl.create 16
let aliases = ref Ident.Set.empty

let prepare on_pause =
  pause := on_pause;
  Hashtbl.add alias_ids (Lazy.force cheat).val_uid ();
  define_hidden "%hole" [ "Holist_holes"; "hole" ] hole;
  define_hidden "%repr" [ "Holist_holes"; "repr" ] repr

let is_cheating (e : Typedtree.expression) =
  match e.exp_desc with
  | Texp_ident (Pident id, _, _) when Ident.Set.mem id !aliases -> true
  | Texp_ident (_, _, described) -> Hashtbl.mem alias_ids described.val_uid
  | _ -> false

let names_in expression =
  let found = ref [] in
  let expr self (e : Typedtree.expression) =
    match e.exp_desc with Texp_ident _ -> found := e :: !found | _ -> Tast_iterator.default_iterator.expr self e
  in
  expr { Tast_iterator.default_iterator with expr } expression;
  !found

(* An alias may take arguments, such as a remark, if they name nothing. *)
let is_hole (e : Typedtree.expression) =
  let is_call =
    match e.exp_desc with Texp_apply (f, _) -> is_cheating f && List.length (names_in e) = 1 | _ -> is_cheating e
  in
  is_call && Ctype.is_equal e.exp_env false [ e.exp_type ] [ (Lazy.force cheat).val_type ]

let rec gives_unit env ty =
  match Holist_theorems.shape env ty with
  | Tarrow (_, _, result, _) -> gives_unit env result
  | Tconstr (path, _, _) -> Path.same path Predef.path_unit
  | _ -> false

(* Beside CHEAT_TAC, an alias names only its own parameters and what prints. *)
let defines_an_alias (body : Typedtree.expression) =
  let is_parameter path = match Env.find_value path body.exp_env with _ -> false | exception Not_found -> true in
  let is_harmless (e : Typedtree.expression) =
    match e.exp_desc with
    | Texp_ident (path, _, _) -> is_parameter path || Ident.name (Path.head path) = "Stdlib" || gives_unit e.exp_env e.exp_type
    | _ -> false
  in
  match List.partition is_cheating (names_in body) with [ _ ], others -> List.for_all is_harmless others | _ -> false

(* Each hole, with whether it is in the definition of an alias. *)
let holes_in tree =
  let open Tast_iterator in
  let found = ref [] and is_in_an_alias = ref false in
  let expr self e = if is_hole e then found := (e, !is_in_an_alias) :: !found else default_iterator.expr self e
  and value_binding self (binding : Typedtree.value_binding) =
    match Typedtree.pat_bound_idents binding.vb_pat with
    | [ id ] when defines_an_alias binding.vb_expr ->
        Holist_run.within is_in_an_alias true (fun () -> default_iterator.value_binding self binding);
        aliases := Ident.Set.add id !aliases
    | _ -> default_iterator.value_binding self binding
  and structure self (items : Typedtree.structure) =
    let note : Types.signature_item -> unit = function
      | Sig_value (id, described, _) when Ident.Set.mem id !aliases -> Hashtbl.replace alias_ids described.val_uid ()
      | _ -> ()
    in
    default_iterator.structure self items;
    List.iter note items.str_type
  in
  let iterator = { default_iterator with expr; value_binding; structure } in
  iterator.structure iterator tree;
  List.rev !found

(* A phrase that is typed again gives its names new ids. *)
let rec carry_aliases_over (first : Types.signature) (second : Types.signature) =
  let carry : Types.signature_item * Types.signature_item -> unit = function
    | Sig_value (_, old, _), Sig_value (_, fresh, _) when Hashtbl.mem alias_ids old.val_uid -> Hashtbl.replace alias_ids fresh.val_uid ()
    | Sig_module (_, _, { md_type = Mty_signature old; _ }, _, _), Sig_module (_, _, { md_type = Mty_signature fresh; _ }, _, _) ->
        carry_aliases_over old fresh
    | _ -> ()
  in
  List.iter carry (List.combine first second)

let locals_of scope =
  let add name path (described : Types.value_description) found =
    match (described.val_kind, Env.find_value_by_name (Lident name) !env) with
    | Val_reg, (outer, _) when not (Path.same path outer) -> (name, described) :: found
    | _ -> found
    | exception Not_found -> (name, described) :: found
  in
  fold_values add None scope []

let span (place : Location.t) = (place.loc_start.pos_cnum, place.loc_end.pos_cnum)

(* The phrase with a call of [hole] around each of its holes, if it has any. *)
let rewritten phrase tree =
  let register ((e : Typedtree.expression), is_in_an_alias) =
    let number = List.length !sites and first, last = span e.exp_loc and locals = locals_of e.exp_env in
    sites := { scope = !env; values = !Interpreter.toplevel; locals; visits = [] } :: !sites;
    emit [ "hole"; string_of_int number; string_of_int first; string_of_int last; string_of_bool is_in_an_alias ];
    ((first, last), (number, locals))
  in
  let found = List.map register (holes_in tree) in
  let open Ast_helper in
  let constructed name arguments = Exp.construct (located (Longident.Lident name)) arguments in
  let cons (name, _) rest = constructed "::" (Some (Exp.tuple [ call "%repr" [ Exp.ident (located (Longident.Lident name)) ]; rest ])) in
  let expr self (e : Parsetree.expression) =
    match (e.pexp_desc, List.assoc_opt (span e.pexp_loc) found) with
    | Pexp_apply ({ pexp_desc = Pexp_ident { txt = Lident "%step"; _ }; _ }, _), _ -> Ast_mapper.default_mapper.expr self e
    | (Pexp_ident _ | Pexp_apply _), Some (n, locals) -> call "%hole" [ number n; List.fold_right cons locals (constructed "[]" None); e ]
    | _ -> Ast_mapper.default_mapper.expr self e
  in
  let mapper = { Ast_mapper.default_mapper with expr } in
  if List.length found = 0 then None else Some (mapper.structure mapper phrase)
