from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ProveRequest(_message.Message):
    __slots__ = ("conclusion", "hypotheses", "cpu_seconds", "effort")
    CONCLUSION_FIELD_NUMBER: _ClassVar[int]
    HYPOTHESES_FIELD_NUMBER: _ClassVar[int]
    CPU_SECONDS_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    conclusion: str
    hypotheses: _containers.RepeatedScalarFieldContainer[str]
    cpu_seconds: float
    effort: float
    def __init__(self, conclusion: _Optional[str] = ..., hypotheses: _Optional[_Iterable[str]] = ..., cpu_seconds: _Optional[float] = ..., effort: _Optional[float] = ...) -> None: ...

class ProveResponse(_message.Message):
    __slots__ = ("tactic", "advice", "error", "steps", "warning", "proof")
    TACTIC_FIELD_NUMBER: _ClassVar[int]
    ADVICE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    PROOF_FIELD_NUMBER: _ClassVar[int]
    tactic: str
    advice: str
    error: str
    steps: _containers.RepeatedScalarFieldContainer[str]
    warning: str
    proof: PlainProof
    def __init__(self, tactic: _Optional[str] = ..., advice: _Optional[str] = ..., error: _Optional[str] = ..., steps: _Optional[_Iterable[str]] = ..., warning: _Optional[str] = ..., proof: _Optional[_Union[PlainProof, _Mapping]] = ...) -> None: ...

class PlainProof(_message.Message):
    __slots__ = ("tactics", "subgoals", "names", "terms")
    class NamesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    class TermsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    TACTICS_FIELD_NUMBER: _ClassVar[int]
    SUBGOALS_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    TERMS_FIELD_NUMBER: _ClassVar[int]
    tactics: _containers.RepeatedScalarFieldContainer[str]
    subgoals: _containers.RepeatedScalarFieldContainer[int]
    names: _containers.ScalarMap[int, str]
    terms: _containers.ScalarMap[str, str]
    def __init__(self, tactics: _Optional[_Iterable[str]] = ..., subgoals: _Optional[_Iterable[int]] = ..., names: _Optional[_Mapping[int, str]] = ..., terms: _Optional[_Mapping[str, str]] = ...) -> None: ...
