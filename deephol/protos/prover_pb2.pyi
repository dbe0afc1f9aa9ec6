from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable
from typing import ClassVar as _ClassVar, Optional as _Optional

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
    __slots__ = ("tactic", "advice", "error", "steps", "warning")
    TACTIC_FIELD_NUMBER: _ClassVar[int]
    ADVICE_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    WARNING_FIELD_NUMBER: _ClassVar[int]
    tactic: str
    advice: str
    error: str
    steps: _containers.RepeatedScalarFieldContainer[str]
    warning: str
    def __init__(self, tactic: _Optional[str] = ..., advice: _Optional[str] = ..., error: _Optional[str] = ..., steps: _Optional[_Iterable[str]] = ..., warning: _Optional[str] = ...) -> None: ...
