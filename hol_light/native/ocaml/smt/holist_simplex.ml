(* Whether linear inequalities have a solution, by the simplex method in floating point. *)

(* The sum of the coefficients times their variables is at least [bound]. *)
type 'a row = { sum : (int * float) list; bound : float; source : 'a }

let tolerance = 1e-9
let most_pivots = 200

(* A variable that has only one sign can satisfy all its rows. *)
let rec essential variables rows =
  let signs = Array.make variables 0 in
  List.iter (fun row -> List.iter (fun (v, c) -> signs.(v) <- signs.(v) lor if c > 0. then 1 else 2) row.sum) rows;
  let kept = List.filter (fun row -> List.for_all (fun (v, _) -> signs.(v) = 3) row.sum) rows in
  if List.compare_lengths kept rows = 0 then rows else essential variables kept

let pivot table i j =
  let row = table.(i) in
  let c = row.(j) in
  row.(j) <- -1.;
  Array.iteri (fun k value -> row.(k) <- -.value /. c) row;
  let eliminate other =
    let factor = other.(j) in
    if other != row && Float.abs factor > tolerance then begin
      other.(j) <- 0.;
      for k = 0 to Array.length row - 1 do other.(k) <- other.(k) +. (factor *. row.(k)) done;
      Holist_egraph.work (Array.length row / 4)
    end
  in
  Array.iter eliminate table

(* The sources of some rows that contradict one another. Variables are numbered below [variables].

   Each row has a slack, which must not be negative. The table gives the basic variables in terms of
   the others, which are zero, and has the constants in its last column. A variable of the problem
   has no bound, and is written -1. *)
let contradiction variables rows =
  let rows = Array.of_list (essential variables rows) in
  let column = Array.make variables (-1) and width = ref 0 in
  Array.iter (fun row -> List.iter (fun (v, _) -> if column.(v) < 0 then (column.(v) <- !width; incr width)) row.sum) rows;
  let width = !width in
  let dense row =
    let cells = Array.make (width + 1) 0. in
    List.iter (fun (v, c) -> cells.(column.(v)) <- c) row.sum;
    cells.(width) <- -.row.bound;
    cells
  in
  let table = Array.map dense rows and basic = Array.init (Array.length rows) Fun.id and other = Array.make width (-1) in
  (* Bland's rule, which prevents cycles: the fitting variable with the lowest number. *)
  let lowest numbers fits =
    let best = ref (-1) in
    Array.iteri (fun i n -> if fits i && (!best < 0 || n < numbers.(!best)) then best := i) numbers;
    !best
  in
  let rec solve pivots =
    let i = lowest basic (fun i -> basic.(i) >= 0 && table.(i).(width) < -.tolerance) in
    if i < 0 || pivots = most_pivots then None
    else
      let row = table.(i) in
      match lowest other (fun j -> row.(j) > tolerance || (other.(j) < 0 && row.(j) < -.tolerance)) with
      | -1 ->
          let blocking = List.filteri (fun j _ -> row.(j) < -.tolerance) (Array.to_list other) in
          Some (List.map (fun slack -> rows.(slack).source) (basic.(i) :: blocking))
      | j ->
          pivot table i j;
          let leaving = basic.(i) in
          basic.(i) <- other.(j);
          other.(j) <- leaving;
          solve (pivots + 1)
  in
  solve 0
