"""What has been registered. It lives here and not in HOL Light, so no crash can lose it."""

from collections.abc import Container, Sequence

from hol_light.corpus import declarations
from hol_light.corpus.corpus import Corpus
from hol_light.protos.proof_assistant_pb2 import Theorem
from holist_io.errors import BadInputError

Request = tuple[str, ...]


class Registry:
    """Shared by the members of a SharedAssistant. Each catches up with `setup` before a call."""

    def __init__(self, corpus: Corpus | None, notation: Sequence[Request] | None = None) -> None:
        """By default the notation is the corpus's, less what would change how tactics work."""
        self.corpus = corpus
        own = (tuple(item.fields) for item in corpus.index.header.notation) if corpus else ()
        self._notation = [f for f in own if f[0] != "datatype"] if notation is None else notation
        self.setup: list[Request] = []
        """The requests that teach a new worker the types, constants and notation. Only grows."""
        self.core_names: frozenset[str] | None = None
        self._statements: dict[int, str] = {}
        self._definitions: dict[tuple[str, str], bytes] = {}

    def open(self, core_names: frozenset[str]) -> None:
        """Takes in the corpus, once the first worker has said what the core defines."""
        self.core_names = core_names
        if self.corpus is not None:
            for entry in self.corpus.declaring():
                self._note_definition(entry)
                self.setup += signature_requests(entry, core_names)
        if self._notation:
            self.setup += (("notation", *fields) for fields in (("none",), *self._notation))

    def statement(self, fingerprint: int) -> str | None:
        if self.corpus is not None and fingerprint in self.corpus:
            return self.corpus[fingerprint].conclusion
        return self._statements.get(fingerprint)

    def has(self, entry: Theorem) -> bool:
        is_stated = self.statement(entry.fingerprint) is not None
        return is_stated and all(name in self._definitions for name in _defined(entry))

    def refuse_redefinition(self, entry: Theorem) -> None:
        """Two definitions of one name could contradict each other."""
        for kind, name in _defined(entry):
            if self._definitions.get((kind, name), _identity(entry)) != _identity(entry):
                raise BadInputError(f"{kind} {name} is already defined differently")

    def add(self, entry: Theorem, requests: list[Request]) -> None:
        self._note_definition(entry)
        self.setup += requests
        self._statements[entry.fingerprint] = entry.conclusion

    def _note_definition(self, entry: Theorem) -> None:
        self._definitions.update(dict.fromkeys(_defined(entry), _identity(entry)))


class LoadedRegistry(Registry):
    """For a worker that has really loaded the corpus's library, and so has its signature."""

    def open(self, core_names: frozenset[str]) -> None:
        self.core_names = core_names


def signature_requests(entry: Theorem, core_names: Container[str]) -> list[Request]:
    types, constants = declarations.defined_types(entry), declarations.defined_constants(entry)
    requests: list[Request] = []
    if any(name in core_names for name in (*types, *constants)):
        requests.append(("reconcile", " ".join(types), " ".join(constants), entry.conclusion))
    for declared in entry.declarations:
        if declared.HasField("type_arity"):
            requests.append(("type", declared.name, str(declared.type_arity)))
        else:
            requests.append(("constant", declared.name, declared.constant_type))
    return requests


def _defined(entry: Theorem) -> list[tuple[str, str]]:
    types = [("type", name) for name in declarations.defined_types(entry)]
    return types + [("constant", name) for name in declarations.defined_constants(entry)]


def _identity(entry: Theorem) -> bytes:
    """The same for the several entries that one inductive or type definition makes."""
    if entry.definition.definition_type == "INDUCTIVE" and entry.definition.definition_term:
        return entry.definition.SerializeToString()
    if entry.HasField("type_definition") and entry.type_definition.theorem_arg:
        return entry.type_definition.SerializeToString()
    return str(entry.fingerprint).encode()
