(* Congruence closure over HOL terms, with explanations and backtracking.

   Application is binary, and an abstraction is a leaf. A formula is true or false when its class
   holds T or F. Nothing in this folder is trusted: a stock tactic must repeat what it finds. *)

open Hol_fusion

type node = {
  id : int;
  term : term;
  ty : hol_type;
  parts : (node * node) option;
  head : string;  (* The name at the head of its applications; empty for an abstraction. *)
  arity : int;
  cost : int;  (* That of the instance that brought it in. *)
  mutable root : node;
  mutable members : node list;  (* Of a root: its class. *)
  mutable size : int;
  mutable parents : node list;  (* Of a root: the applications that have a member as a part. *)
  mutable edge : (node * reason) option;  (* The edges of a class make a tree of explanations. *)
  mutable is_duplicate : bool;  (* Whether it is congruent to another, which is matched instead. *)
  mutable changed : int;  (* The time at which a pattern may last have come to match it. *)
}

and reason = Fact of fact | Equal of node * node | Congruent of node * node | All of reason list

(* A step of a proof. holist_proof.ml turns its reason into the facts that it follows from. *)
and fact = {
  serial : int;
  rule : rule;
  statement : term Lazy.t;
  because : reason;
  mutable settled : (fact list * int list) option;  (* Those facts, and the cases that it assumes. *)
}

and rule =
  | Given of int  (* By its position among the theorems. The negated goal is -1. *)
  | Follows  (* By logic and equality. *)
  | Instance of string * term list Lazy.t  (* The path to a conjunct, and values for its variables. *)
  | Decided of string  (* By this decision procedure. *)
  | Witness of term
  | Case
  | Refuted of fact  (* That case leads to a conflict. *)

exception Conflict of reason

(* Backtracking *)

let trail : (unit -> unit) list ref = ref []
let on_undo action = trail := action :: !trail

let undo_to mark =
  while !trail != mark do
    List.hd !trail ();
    trail := List.tl !trail
  done

(* A time limit may interrupt any change, so each problem starts from [reset], not from [undo_to]. *)
let resets = ref [ (fun () -> trail := []) ]
let cell value = let own = ref value in resets := (fun () -> own := value) :: !resets; own
let table () = let own = Hashtbl.create 1024 in resets := (fun () -> Hashtbl.reset own) :: !resets; own
let set cell value = let old = !cell in on_undo (fun () -> cell := old); cell := value
let push cell value = set cell (value :: !cell)
let add table key value = Hashtbl.add table key value; on_undo (fun () -> Hashtbl.remove table key)
let listed table key = Option.value (Hashtbl.find_opt table key) ~default:[]
let work words = Holist_work.added := !Holist_work.added + words

(* Nodes *)

module Abstractions = Map.Make (struct type t = term let compare = alphaorder end)

let count = cell 0
let clock = cell 1
let leaves : (term, node) Hashtbl.t = table ()
let abstractions : node Abstractions.t ref = cell Abstractions.empty
let applications : (int, node) Hashtbl.t = table ()
let signatures : (int, node) Hashtbl.t = table ()
let by_head : (string * int, node list) Hashtbl.t = table ()
let by_type : (hol_type, node list) Hashtbl.t = table ()

(* The nodes that the solver has not looked at yet. *)
let unseen : node list ref = cell []
let pair a b = (a.id lsl 30) + b.id

let make cost term ty parts head arity =
  incr count;
  let rec node =
    { id = !count; term; ty; parts; head; arity; cost; root = node; members = [ node ]; size = 1; parents = [];
      edge = None; is_duplicate = false; changed = !clock }
  in
  add by_head (head, arity) (node :: listed by_head (head, arity));
  add by_type ty (node :: listed by_type ty);
  push unseen node;
  node

let leaf cost term name =
  let node = make cost term (type_of term) None name 0 in
  add leaves term node;
  node

let truth_values = cell []

let reset () =
  List.iter (fun action -> action ()) !resets;
  truth_values := List.map (fun name -> leaf 0 (mk_const (name, [])) name) [ "F"; "T" ]

let truth_value sign = List.nth !truth_values (Bool.to_int sign)
let is sign node = node.root == (truth_value sign).root
let rec arguments ?(rest = []) node = match node.parts with Some (f, x) -> arguments ~rest:(x :: rest) f | None -> rest
let sides node = match node.parts with Some ({ parts = Some (_, l) }, r) when node.arity = 2 -> Some (l, r) | _ -> None
let equated node = if node.head = "=" then sides node else None

(* Merging *)

let set_edge node edge = let old = node.edge in on_undo (fun () -> node.edge <- old); node.edge <- edge

let rec turn_edges node =
  Option.iter (fun (next, reason) -> turn_edges next; set_edge next (Some (node, reason)); set_edge node None) node.edge

let absorb large small =
  let { members; size; parents } = large in
  let point root = List.iter (fun member -> member.root <- root) small.members in
  on_undo (fun () -> point small; large.members <- members; large.size <- size; large.parents <- parents);
  point large;
  large.members <- small.members @ members;
  large.size <- size + small.size;
  large.parents <- small.parents @ parents

let deepest_pattern = 7

let rec touch depth node =
  if node.changed < !clock then begin
    work 2;
    node.changed <- !clock;
    if depth > 0 then List.iter (touch (depth - 1)) node.root.parents
  end

let rec merge a b reason =
  if a.root != b.root then
    if a.root.size > b.root.size then merge b a reason
    else begin
      let moved = a.root.parents in
      turn_edges a;
      set_edge a (Some (b, reason));
      if a.ty = bool_ty then List.iter (touch 0) (if is true a || is false a then b else a).root.members;
      absorb b.root a.root;
      List.iter (touch deepest_pattern) a.root.parents;
      if is true (truth_value false) then raise (Conflict (Equal (truth_value true, truth_value false)));
      List.iter close moved
    end

(* Merges an application with one that it is congruent to, and with T if it equates equals. *)
and close node =
  let f, x = Option.get node.parts in
  (match Hashtbl.find_opt signatures (pair f.root x.root) with
  | _ when node.is_duplicate -> ()
  | None -> add signatures (pair f.root x.root) node
  | Some other when other == node -> ()
  | Some other ->
      on_undo (fun () -> node.is_duplicate <- false);
      node.is_duplicate <- true;
      merge node other (Congruent (node, other)));
  match equated node with
  | Some (l, r) when l.root == r.root -> merge node (truth_value true) (Equal (l, r))
  | _ -> ()

let add_parent parent { root } =
  let old = root.parents in
  on_undo (fun () -> root.parents <- old);
  root.parents <- parent :: old

let rec applied cost term f x =
  match Hashtbl.find_opt applications (pair f x) with
  | Some node -> node
  | None ->
      let node = make cost term (snd (Hol_basics.dest_fun_ty f.ty)) (Some (f, x)) f.head (f.arity + 1) in
      add applications (pair f x) node;
      add_parent node f;
      add_parent node x;
      close node;
      Option.iter (fun (l, r) -> merge node (node_of cost (mk_eq (r.term, l.term))) (All [])) (equated node);
      node

and node_of cost term =
  match term with
  | Var (name, _) | Const (name, _) -> (
      work 20;
      match Hashtbl.find_opt leaves term with Some node -> node | None -> leaf cost term name)
  | Comb (f, x) ->
      let f = node_of cost f in
      applied cost term f (node_of cost x)
  | Abs _ -> (
      match Abstractions.find_opt term !abstractions with
      | Some node -> node
      | None ->
          let node = make cost term (type_of term) None "" 0 in
          set abstractions (Abstractions.add term node !abstractions);
          add_closed_parts cost [] term;
          node)

and add_closed_parts cost bound term =
  match term with
  | Abs (v, body) -> add_closed_parts cost (v :: bound) body
  | Comb (f, x) ->
      add_closed_parts cost bound f;
      if List.exists (fun v -> vfree_in v x) bound then add_closed_parts cost bound x else ignore (node_of cost x)
  | _ -> ()

(* A node that the term would be congruent to. *)
let rec find term =
  match term with
  | Var _ | Const _ -> work 20; Hashtbl.find_opt leaves term
  | Abs _ -> Abstractions.find_opt term !abstractions
  | Comb (f, x) ->
      Option.bind (find x) (fun x -> Option.bind (find f) (fun f -> Hashtbl.find_opt signatures (pair f.root x.root)))

(* Facts *)

let serials = cell 0
let fact rule statement because = incr serials; { serial = !serials; rule; statement; because; settled = None }
let derived rule statement because = Fact (fact rule statement because)
let signed sign term = if sign then term else Hol_bool.mk_neg term
