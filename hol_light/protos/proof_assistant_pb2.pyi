from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Fault(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FAILED: _ClassVar[Fault]
    TIMED_OUT: _ClassVar[Fault]
    INVALID: _ClassVar[Fault]
    CRASHED: _ClassVar[Fault]
FAILED: Fault
TIMED_OUT: Fault
INVALID: Fault
CRASHED: Fault

class Theorem(_message.Message):
    __slots__ = ("hypotheses", "conclusion", "tag", "name", "training_split", "fingerprint", "definition", "type_definition", "library_tag", "pretty_printed", "proof_function", "goal_fingerprint", "twin_key", "name_is_shadowed", "declarations", "line", "rests_on", "is_named_late", "assumption", "flipped", "derivation")
    class Tag(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        GOAL: _ClassVar[Theorem.Tag]
        THEOREM: _ClassVar[Theorem.Tag]
        DEFINITION: _ClassVar[Theorem.Tag]
        TYPE_DEFINITION: _ClassVar[Theorem.Tag]
    GOAL: Theorem.Tag
    THEOREM: Theorem.Tag
    DEFINITION: Theorem.Tag
    TYPE_DEFINITION: Theorem.Tag
    class Split(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        UNKNOWN: _ClassVar[Theorem.Split]
        TRAINING: _ClassVar[Theorem.Split]
        VALIDATION: _ClassVar[Theorem.Split]
        TESTING: _ClassVar[Theorem.Split]
    UNKNOWN: Theorem.Split
    TRAINING: Theorem.Split
    VALIDATION: Theorem.Split
    TESTING: Theorem.Split
    HYPOTHESES_FIELD_NUMBER: _ClassVar[int]
    CONCLUSION_FIELD_NUMBER: _ClassVar[int]
    TAG_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TRAINING_SPLIT_FIELD_NUMBER: _ClassVar[int]
    FINGERPRINT_FIELD_NUMBER: _ClassVar[int]
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    TYPE_DEFINITION_FIELD_NUMBER: _ClassVar[int]
    LIBRARY_TAG_FIELD_NUMBER: _ClassVar[int]
    PRETTY_PRINTED_FIELD_NUMBER: _ClassVar[int]
    PROOF_FUNCTION_FIELD_NUMBER: _ClassVar[int]
    GOAL_FINGERPRINT_FIELD_NUMBER: _ClassVar[int]
    TWIN_KEY_FIELD_NUMBER: _ClassVar[int]
    NAME_IS_SHADOWED_FIELD_NUMBER: _ClassVar[int]
    DECLARATIONS_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    RESTS_ON_FIELD_NUMBER: _ClassVar[int]
    IS_NAMED_LATE_FIELD_NUMBER: _ClassVar[int]
    ASSUMPTION_FIELD_NUMBER: _ClassVar[int]
    FLIPPED_FIELD_NUMBER: _ClassVar[int]
    DERIVATION_FIELD_NUMBER: _ClassVar[int]
    hypotheses: _containers.RepeatedScalarFieldContainer[str]
    conclusion: str
    tag: Theorem.Tag
    name: str
    training_split: Theorem.Split
    fingerprint: int
    definition: Definition
    type_definition: TypeDefinition
    library_tag: _containers.RepeatedScalarFieldContainer[str]
    pretty_printed: str
    proof_function: str
    goal_fingerprint: int
    twin_key: int
    name_is_shadowed: bool
    declarations: _containers.RepeatedCompositeFieldContainer[Declaration]
    line: int
    rests_on: _containers.RepeatedScalarFieldContainer[str]
    is_named_late: bool
    assumption: int
    flipped: bool
    derivation: Derivation
    def __init__(self, hypotheses: _Optional[_Iterable[str]] = ..., conclusion: _Optional[str] = ..., tag: _Optional[_Union[Theorem.Tag, str]] = ..., name: _Optional[str] = ..., training_split: _Optional[_Union[Theorem.Split, str]] = ..., fingerprint: _Optional[int] = ..., definition: _Optional[_Union[Definition, _Mapping]] = ..., type_definition: _Optional[_Union[TypeDefinition, _Mapping]] = ..., library_tag: _Optional[_Iterable[str]] = ..., pretty_printed: _Optional[str] = ..., proof_function: _Optional[str] = ..., goal_fingerprint: _Optional[int] = ..., twin_key: _Optional[int] = ..., name_is_shadowed: bool = ..., declarations: _Optional[_Iterable[_Union[Declaration, _Mapping]]] = ..., line: _Optional[int] = ..., rests_on: _Optional[_Iterable[str]] = ..., is_named_late: bool = ..., assumption: _Optional[int] = ..., flipped: bool = ..., derivation: _Optional[_Union[Derivation, _Mapping]] = ...) -> None: ...

class Declaration(_message.Message):
    __slots__ = ("name", "type_arity", "constant_type")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TYPE_ARITY_FIELD_NUMBER: _ClassVar[int]
    CONSTANT_TYPE_FIELD_NUMBER: _ClassVar[int]
    name: str
    type_arity: int
    constant_type: str
    def __init__(self, name: _Optional[str] = ..., type_arity: _Optional[int] = ..., constant_type: _Optional[str] = ...) -> None: ...

class Derivation(_message.Message):
    __slots__ = ("sources", "text")
    SOURCES_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    sources: _containers.RepeatedScalarFieldContainer[int]
    text: str
    def __init__(self, sources: _Optional[_Iterable[int]] = ..., text: _Optional[str] = ...) -> None: ...

class Definition(_message.Message):
    __slots__ = ("definition_type", "definition_term", "constants", "theorem_arg")
    DEFINITION_TYPE_FIELD_NUMBER: _ClassVar[int]
    DEFINITION_TERM_FIELD_NUMBER: _ClassVar[int]
    CONSTANTS_FIELD_NUMBER: _ClassVar[int]
    THEOREM_ARG_FIELD_NUMBER: _ClassVar[int]
    definition_type: str
    definition_term: str
    constants: _containers.RepeatedScalarFieldContainer[str]
    theorem_arg: int
    def __init__(self, definition_type: _Optional[str] = ..., definition_term: _Optional[str] = ..., constants: _Optional[_Iterable[str]] = ..., theorem_arg: _Optional[int] = ...) -> None: ...

class TypeDefinition(_message.Message):
    __slots__ = ("type_name", "abs_name", "rep_name", "theorem_arg")
    TYPE_NAME_FIELD_NUMBER: _ClassVar[int]
    ABS_NAME_FIELD_NUMBER: _ClassVar[int]
    REP_NAME_FIELD_NUMBER: _ClassVar[int]
    THEOREM_ARG_FIELD_NUMBER: _ClassVar[int]
    type_name: str
    abs_name: str
    rep_name: str
    theorem_arg: int
    def __init__(self, type_name: _Optional[str] = ..., abs_name: _Optional[str] = ..., rep_name: _Optional[str] = ..., theorem_arg: _Optional[int] = ...) -> None: ...

class TheoremDatabase(_message.Message):
    __slots__ = ("theorems", "name", "format_version", "notation", "held_out", "basic_rewrites")
    THEOREMS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    NOTATION_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_FIELD_NUMBER: _ClassVar[int]
    BASIC_REWRITES_FIELD_NUMBER: _ClassVar[int]
    theorems: _containers.RepeatedCompositeFieldContainer[Theorem]
    name: str
    format_version: int
    notation: _containers.RepeatedCompositeFieldContainer[Notation]
    held_out: _containers.RepeatedScalarFieldContainer[int]
    basic_rewrites: _containers.RepeatedCompositeFieldContainer[BasicRewrites]
    def __init__(self, theorems: _Optional[_Iterable[_Union[Theorem, _Mapping]]] = ..., name: _Optional[str] = ..., format_version: _Optional[int] = ..., notation: _Optional[_Iterable[_Union[Notation, _Mapping]]] = ..., held_out: _Optional[_Iterable[int]] = ..., basic_rewrites: _Optional[_Iterable[_Union[BasicRewrites, _Mapping]]] = ...) -> None: ...

class BasicRewrites(_message.Message):
    __slots__ = ("since", "statements", "rests_on", "hypotheses")
    SINCE_FIELD_NUMBER: _ClassVar[int]
    STATEMENTS_FIELD_NUMBER: _ClassVar[int]
    RESTS_ON_FIELD_NUMBER: _ClassVar[int]
    HYPOTHESES_FIELD_NUMBER: _ClassVar[int]
    since: int
    statements: _containers.RepeatedScalarFieldContainer[str]
    rests_on: _containers.RepeatedScalarFieldContainer[str]
    hypotheses: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, since: _Optional[int] = ..., statements: _Optional[_Iterable[str]] = ..., rests_on: _Optional[_Iterable[str]] = ..., hypotheses: _Optional[_Iterable[int]] = ...) -> None: ...

class Notation(_message.Message):
    __slots__ = ("fields",)
    FIELDS_FIELD_NUMBER: _ClassVar[int]
    fields: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, fields: _Optional[_Iterable[str]] = ...) -> None: ...

class GoalList(_message.Message):
    __slots__ = ("goals",)
    GOALS_FIELD_NUMBER: _ClassVar[int]
    goals: _containers.RepeatedCompositeFieldContainer[Theorem]
    def __init__(self, goals: _Optional[_Iterable[_Union[Theorem, _Mapping]]] = ...) -> None: ...

class ApplyTacticRequest(_message.Message):
    __slots__ = ("goal", "tactic", "timeout_ms")
    GOAL_FIELD_NUMBER: _ClassVar[int]
    TACTIC_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_MS_FIELD_NUMBER: _ClassVar[int]
    goal: Theorem
    tactic: str
    timeout_ms: int
    def __init__(self, goal: _Optional[_Union[Theorem, _Mapping]] = ..., tactic: _Optional[str] = ..., timeout_ms: _Optional[int] = ...) -> None: ...

class ApplyTacticResponse(_message.Message):
    __slots__ = ("goals", "error", "fault", "cpu_seconds")
    GOALS_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    FAULT_FIELD_NUMBER: _ClassVar[int]
    CPU_SECONDS_FIELD_NUMBER: _ClassVar[int]
    goals: GoalList
    error: str
    fault: Fault
    cpu_seconds: float
    def __init__(self, goals: _Optional[_Union[GoalList, _Mapping]] = ..., error: _Optional[str] = ..., fault: _Optional[_Union[Fault, str]] = ..., cpu_seconds: _Optional[float] = ...) -> None: ...

class VerifyProofRequest(_message.Message):
    __slots__ = ("goal", "tactics", "theorem", "timeout_ms")
    GOAL_FIELD_NUMBER: _ClassVar[int]
    TACTICS_FIELD_NUMBER: _ClassVar[int]
    THEOREM_FIELD_NUMBER: _ClassVar[int]
    TIMEOUT_MS_FIELD_NUMBER: _ClassVar[int]
    goal: Theorem
    tactics: _containers.RepeatedScalarFieldContainer[str]
    theorem: Theorem
    timeout_ms: int
    def __init__(self, goal: _Optional[_Union[Theorem, _Mapping]] = ..., tactics: _Optional[_Iterable[str]] = ..., theorem: _Optional[_Union[Theorem, _Mapping]] = ..., timeout_ms: _Optional[int] = ...) -> None: ...

class VerifyProofResponse(_message.Message):
    __slots__ = ("sound", "error_msg")
    SOUND_FIELD_NUMBER: _ClassVar[int]
    ERROR_MSG_FIELD_NUMBER: _ClassVar[int]
    sound: bool
    error_msg: str
    def __init__(self, sound: bool = ..., error_msg: _Optional[str] = ...) -> None: ...

class RegisterTheoremRequest(_message.Message):
    __slots__ = ("theorem",)
    THEOREM_FIELD_NUMBER: _ClassVar[int]
    theorem: Theorem
    def __init__(self, theorem: _Optional[_Union[Theorem, _Mapping]] = ...) -> None: ...

class RegisterTheoremResponse(_message.Message):
    __slots__ = ("fingerprint", "error_msg")
    FINGERPRINT_FIELD_NUMBER: _ClassVar[int]
    ERROR_MSG_FIELD_NUMBER: _ClassVar[int]
    fingerprint: int
    error_msg: str
    def __init__(self, fingerprint: _Optional[int] = ..., error_msg: _Optional[str] = ...) -> None: ...

class ParseTermRequest(_message.Message):
    __slots__ = ("text",)
    TEXT_FIELD_NUMBER: _ClassVar[int]
    text: str
    def __init__(self, text: _Optional[str] = ...) -> None: ...

class PrintTermRequest(_message.Message):
    __slots__ = ("term", "exactly")
    TERM_FIELD_NUMBER: _ClassVar[int]
    EXACTLY_FIELD_NUMBER: _ClassVar[int]
    term: str
    exactly: bool
    def __init__(self, term: _Optional[str] = ..., exactly: bool = ...) -> None: ...

class TermResponse(_message.Message):
    __slots__ = ("text", "error")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    text: str
    error: str
    def __init__(self, text: _Optional[str] = ..., error: _Optional[str] = ...) -> None: ...

class ProverTask(_message.Message):
    __slots__ = ("premise_set", "goals")
    PREMISE_SET_FIELD_NUMBER: _ClassVar[int]
    GOALS_FIELD_NUMBER: _ClassVar[int]
    premise_set: PremiseSet
    goals: _containers.RepeatedCompositeFieldContainer[Theorem]
    def __init__(self, premise_set: _Optional[_Union[PremiseSet, _Mapping]] = ..., goals: _Optional[_Iterable[_Union[Theorem, _Mapping]]] = ...) -> None: ...

class PremiseSet(_message.Message):
    __slots__ = ("sections", "reference_sets")
    SECTIONS_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_SETS_FIELD_NUMBER: _ClassVar[int]
    sections: _containers.RepeatedCompositeFieldContainer[DatabaseSection]
    reference_sets: _containers.RepeatedCompositeFieldContainer[PremiseReferenceSet]
    def __init__(self, sections: _Optional[_Iterable[_Union[DatabaseSection, _Mapping]]] = ..., reference_sets: _Optional[_Iterable[_Union[PremiseReferenceSet, _Mapping]]] = ...) -> None: ...

class DatabaseSection(_message.Message):
    __slots__ = ("database_name", "before_premise")
    DATABASE_NAME_FIELD_NUMBER: _ClassVar[int]
    BEFORE_PREMISE_FIELD_NUMBER: _ClassVar[int]
    database_name: str
    before_premise: int
    def __init__(self, database_name: _Optional[str] = ..., before_premise: _Optional[int] = ...) -> None: ...

class PremiseReferenceSet(_message.Message):
    __slots__ = ("database_name", "premise_fingerprints")
    DATABASE_NAME_FIELD_NUMBER: _ClassVar[int]
    PREMISE_FINGERPRINTS_FIELD_NUMBER: _ClassVar[int]
    database_name: str
    premise_fingerprints: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, database_name: _Optional[str] = ..., premise_fingerprints: _Optional[_Iterable[int]] = ...) -> None: ...
