from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ApplyTextsRequest(_message.Message):
    __slots__ = ("proofs",)
    PROOFS_FIELD_NUMBER: _ClassVar[int]
    proofs: _containers.RepeatedCompositeFieldContainer[TextProof]
    def __init__(self, proofs: _Optional[_Iterable[_Union[TextProof, _Mapping]]] = ...) -> None: ...

class TextProof(_message.Message):
    __slots__ = ("statement", "theorem", "steps")
    STATEMENT_FIELD_NUMBER: _ClassVar[int]
    THEOREM_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    statement: str
    theorem: str
    steps: _containers.RepeatedCompositeFieldContainer[TacticText]
    def __init__(self, statement: _Optional[str] = ..., theorem: _Optional[str] = ..., steps: _Optional[_Iterable[_Union[TacticText, _Mapping]]] = ...) -> None: ...

class TacticText(_message.Message):
    __slots__ = ("text", "cpu_seconds")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    CPU_SECONDS_FIELD_NUMBER: _ClassVar[int]
    text: str
    cpu_seconds: float
    def __init__(self, text: _Optional[str] = ..., cpu_seconds: _Optional[float] = ...) -> None: ...

class ApplyTextsResponse(_message.Message):
    __slots__ = ("results",)
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    results: _containers.RepeatedCompositeFieldContainer[TextResult]
    def __init__(self, results: _Optional[_Iterable[_Union[TextResult, _Mapping]]] = ...) -> None: ...

class TextResult(_message.Message):
    __slots__ = ("goals", "rests_on", "error", "line", "column", "is_timeout", "bad_input")
    GOALS_FIELD_NUMBER: _ClassVar[int]
    RESTS_ON_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    LINE_FIELD_NUMBER: _ClassVar[int]
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    IS_TIMEOUT_FIELD_NUMBER: _ClassVar[int]
    BAD_INPUT_FIELD_NUMBER: _ClassVar[int]
    goals: _containers.RepeatedCompositeFieldContainer[ShownGoal]
    rests_on: _containers.RepeatedScalarFieldContainer[str]
    error: str
    line: int
    column: int
    is_timeout: bool
    bad_input: str
    def __init__(self, goals: _Optional[_Iterable[_Union[ShownGoal, _Mapping]]] = ..., rests_on: _Optional[_Iterable[str]] = ..., error: _Optional[str] = ..., line: _Optional[int] = ..., column: _Optional[int] = ..., is_timeout: bool = ..., bad_input: _Optional[str] = ...) -> None: ...

class ShownGoal(_message.Message):
    __slots__ = ("text", "conclusion", "hypotheses", "labels")
    TEXT_FIELD_NUMBER: _ClassVar[int]
    CONCLUSION_FIELD_NUMBER: _ClassVar[int]
    HYPOTHESES_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    text: str
    conclusion: str
    hypotheses: _containers.RepeatedScalarFieldContainer[str]
    labels: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, text: _Optional[str] = ..., conclusion: _Optional[str] = ..., hypotheses: _Optional[_Iterable[str]] = ..., labels: _Optional[_Iterable[str]] = ...) -> None: ...
