(* The settings that hol.ml defines, for a library that reads or changes them. *)

let hol_dir = ref (Sys.getenv "HOLLIGHT_DIR")
let temp_path = ref "/tmp"
let load_path = ref [ "."; "$" ]
let loaded_files : (string * Digest.t) list ref = ref []
let use_file_raise_failure = ref true

let hol_expand_directory folder =
  match String.split_on_char '/' folder with
  | "$" :: below -> String.concat "/" (!hol_dir :: below)
  | _ -> folder

let file_on_path folders name =
  let within folder = Filename.concat (if folder = "." then Sys.getcwd () else hol_expand_directory folder) name in
  if Filename.is_relative name then List.find Sys.file_exists (List.map within folders) else name
