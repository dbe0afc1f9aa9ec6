/* A quicker polymorphic comparison, put in place of the runtime's by the linker's --wrap.
 *
 * HOL Light spends much of its time comparing terms and types. OCaml 4 looks every pointer up
 * in its page table first, and (=) descends even into a value compared with itself. This gives
 * the same answers for integers, strings and ordinary blocks, and hands everything else back.
 * Searching and logging use it. Our checkers turn it off before they are given a proof.
 */

#include <string.h>

#include <caml/mlvalues.h>

enum { UNUSUAL = 2, MAX_DEPTH = 5000 };

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static int order(value a, value b, int depth) {
  while (a != b) {
    if (Is_long(a) && Is_long(b)) return ORDER(a, b);
    if (Is_long(a)) return Tag_val(b) < Lazy_tag ? -1 : UNUSUAL;
    if (Is_long(b)) return Tag_val(a) < Lazy_tag ? 1 : UNUSUAL;
    if (Tag_val(a) == String_tag && Tag_val(b) == String_tag) {
      if (Byte_u(a, 0) != Byte_u(b, 0)) return ORDER(Byte_u(a, 0), Byte_u(b, 0));
      mlsize_t m = caml_string_length(a), n = caml_string_length(b);
      int bytes = memcmp(String_val(a), String_val(b), m < n ? m : n);
      return bytes ? ORDER(bytes, 0) : ORDER(m, n);
    }
    if (Tag_val(a) >= Lazy_tag || Tag_val(b) >= Lazy_tag || depth > MAX_DEPTH) return UNUSUAL;
    if (Tag_val(a) != Tag_val(b)) return ORDER(Tag_val(a), Tag_val(b));
    mlsize_t size = Wosize_val(a);
    if (size != Wosize_val(b) || size == 0) return ORDER(size, Wosize_val(b));
    for (mlsize_t i = 0; i + 1 < size; i++) {
      int found = Field(a, i) == Field(b, i) ? 0 : order(Field(a, i), Field(b, i), depth + 1);
      if (found) return found;
    }
    a = Field(a, size - 1);
    b = Field(b, size - 1);
  }
  return 0;
}

static int is_on = 1;

value holist_use_quick_compare(value wanted) {
  is_on = Bool_val(wanted);
  return Val_unit;
}

#define WRAP(name, result)                                 \
  value __real_##name(value, value);                       \
  value __wrap_##name(value a, value b) {                  \
    int found = is_on ? order(a, b, 0) : UNUSUAL;          \
    return found == UNUSUAL ? __real_##name(a, b) : result; \
  }

WRAP(caml_compare, Val_int(found))
WRAP(caml_equal, Val_bool(found == 0))
WRAP(caml_notequal, Val_bool(found != 0))
