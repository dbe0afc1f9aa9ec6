(* A camlp5 plug-in that gives HOL Light's backquotes their meaning outside the toplevel. *)

let expand _ text =
  let length = String.length text in
  let call parser text = Printf.sprintf "%s \"%s\"" parser (String.escaped text) in
  if length = 0 then failwith "Empty quotation"
  else if text.[0] = ':' then call "parse_type" (String.sub text 1 (length - 1))
  else if text.[0] = ';' then call "parse_qproof" text
  else if text.[length - 1] = ':' then call "" (String.sub text 0 (length - 1))
  else call "parse_term" text

let () = Quotation.add "tot" (Quotation.ExStr expand)
