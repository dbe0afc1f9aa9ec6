(* The ways in which a running phrase loads more. Each asks Python, which finds the file and sends its phrases. *)

open Holist_settings

(* holist_library.ml sets this. *)
let ask_python : (string list -> unit) ref = ref ignore
let load_on_path folders name = !ask_python ("loadt" :: name :: folders)
let use_file = load_on_path [ "." ]
let loads = load_on_path [ "$" ]
let loadt name = load_on_path !load_path name
let needs name = !ask_python ("needs" :: name :: !load_path)

(* As much of the toplevel as it takes to load a file or to evaluate a string. *)
module Toploop = struct
  let parse_toplevel_phrase = ref (fun (source : Lexing.lexbuf) -> Bytes.to_string source.lex_buffer)
  let execute_phrase (_ : bool) (_ : Format.formatter) text = !ask_python [ "evaluate"; text ]; true
  let use_file (_ : Format.formatter) path = use_file path; true
  let use_silently = use_file
  let parse_use_file = ref (fun source -> [ !parse_toplevel_phrase source ])
end

(* A library may define functions that would change the parser, as long as it does not call them. *)
module Quotation = struct
  type expander = ExStr of (bool -> string -> string)

  let add (_ : string) (_ : expander) : unit = failwith "only the toplevel can change how quotations are read"
end

module Topdirs = struct
  let dir_use (_ : Format.formatter) = use_file
  let dir_directory (_ : string) = ()
end
