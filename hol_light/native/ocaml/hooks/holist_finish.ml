(* The last thing that a library's load runs. *)

let finish () =
  if Holist_hook.logging then Holist_scene.emit [ "end" ]
  else if Holist_run.(mode = Strict) then Holist_strict.finish ();
  Holist_run.emit [ "finished" ]
