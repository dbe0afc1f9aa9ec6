(* A camlp5 plug-in that parses texts in HOL Light's dialect for as long as they come.

   HOL Light's parser exists only as bytecode, so it runs in a process of its own. A request is a
   length on a line, and the text. A reply is a line, and then the marshalled tree or the message. *)

let parse text = Ast2pt.implem "" (List.map fst (fst (Grammar.Entry.parse Pcaml.implem (Stream.of_string text))))

let reply kind first last payload = Printf.printf "%s %d %d %d\n%s%!" kind first last (String.length payload) payload

let message = function
  | Stream.Error reason -> "Parse error: " ^ reason
  | Failure reason | Plexing.Error reason -> "Parse error: " ^ reason
  | error -> "Parse error: " ^ Printexc.to_string error

let () =
  print_endline "\nready";
  try
    while true do
      let text = really_input_string stdin (int_of_string (input_line stdin)) in
      match parse text with
      | tree -> reply "done" 0 0 (Marshal.to_string tree [])
      | exception Ploc.Exc (place, error) -> reply "failed" (Ploc.first_pos place) (Ploc.last_pos place) (message error)
      | exception error -> reply "failed" (-1) (-1) (message error)
    done
  with End_of_file -> exit 0
