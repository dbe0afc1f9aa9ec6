from hol_light.protos import proof_assistant_pb2 as _proof_assistant_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ProofLog(_message.Message):
    __slots__ = ("nodes", "error_message", "num_proofs", "prover_options", "time_spent", "rejected", "build_data", "prover_task", "theorem_in_database", "terms", "policy_time", "worker", "effort", "search_traces")
    NODES_FIELD_NUMBER: _ClassVar[int]
    ERROR_MESSAGE_FIELD_NUMBER: _ClassVar[int]
    NUM_PROOFS_FIELD_NUMBER: _ClassVar[int]
    PROVER_OPTIONS_FIELD_NUMBER: _ClassVar[int]
    TIME_SPENT_FIELD_NUMBER: _ClassVar[int]
    REJECTED_FIELD_NUMBER: _ClassVar[int]
    BUILD_DATA_FIELD_NUMBER: _ClassVar[int]
    PROVER_TASK_FIELD_NUMBER: _ClassVar[int]
    THEOREM_IN_DATABASE_FIELD_NUMBER: _ClassVar[int]
    TERMS_FIELD_NUMBER: _ClassVar[int]
    POLICY_TIME_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    SEARCH_TRACES_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[ProofNode]
    error_message: str
    num_proofs: int
    prover_options: OriginalProverOptions
    time_spent: int
    rejected: bool
    build_data: str
    prover_task: _proof_assistant_pb2.ProverTask
    theorem_in_database: _proof_assistant_pb2.Theorem
    terms: _containers.RepeatedScalarFieldContainer[str]
    policy_time: int
    worker: str
    effort: float
    search_traces: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, nodes: _Optional[_Iterable[_Union[ProofNode, _Mapping]]] = ..., error_message: _Optional[str] = ..., num_proofs: _Optional[int] = ..., prover_options: _Optional[_Union[OriginalProverOptions, _Mapping]] = ..., time_spent: _Optional[int] = ..., rejected: bool = ..., build_data: _Optional[str] = ..., prover_task: _Optional[_Union[_proof_assistant_pb2.ProverTask, _Mapping]] = ..., theorem_in_database: _Optional[_Union[_proof_assistant_pb2.Theorem, _Mapping]] = ..., terms: _Optional[_Iterable[str]] = ..., policy_time: _Optional[int] = ..., worker: _Optional[str] = ..., effort: _Optional[float] = ..., search_traces: _Optional[_Iterable[bytes]] = ...) -> None: ...

class OriginalProverOptions(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ProofNode(_message.Message):
    __slots__ = ("goal", "proofs", "status", "action_generation_time_millisec", "goal_terms")
    class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        UNKNOWN: _ClassVar[ProofNode.Status]
        PROVED: _ClassVar[ProofNode.Status]
        REFUTED: _ClassVar[ProofNode.Status]
    UNKNOWN: ProofNode.Status
    PROVED: ProofNode.Status
    REFUTED: ProofNode.Status
    GOAL_FIELD_NUMBER: _ClassVar[int]
    PROOFS_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    ACTION_GENERATION_TIME_MILLISEC_FIELD_NUMBER: _ClassVar[int]
    GOAL_TERMS_FIELD_NUMBER: _ClassVar[int]
    goal: _proof_assistant_pb2.Theorem
    proofs: _containers.RepeatedCompositeFieldContainer[TacticApplication]
    status: ProofNode.Status
    action_generation_time_millisec: int
    goal_terms: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, goal: _Optional[_Union[_proof_assistant_pb2.Theorem, _Mapping]] = ..., proofs: _Optional[_Iterable[_Union[TacticApplication, _Mapping]]] = ..., status: _Optional[_Union[ProofNode.Status, str]] = ..., action_generation_time_millisec: _Optional[int] = ..., goal_terms: _Optional[_Iterable[int]] = ...) -> None: ...

class TacticApplication(_message.Message):
    __slots__ = ("tactic", "parameters", "subgoals", "result", "error_message", "time_spent", "closed", "score", "rank", "subgoal_nodes", "effort", "rule")
    class Result(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        UNKNOWN: _ClassVar[TacticApplication.Result]
        ERROR: _ClassVar[TacticApplication.Result]
        TIMEOUT: _ClassVar[TacticApplication.Result]
        UNCHANGED: _ClassVar[TacticApplication.Result]
        SUCCESS: _ClassVar[TacticApplication.Result]
    UNKNOWN: TacticApplication.Result
    ERROR: TacticApplication.Result
    TIMEOUT: TacticApplication.Result
    UNCHANGED: TacticApplication.Result
    SUCCESS: TacticApplication.Result
    TACTIC_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    SUBGOALS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    ERROR_MESSAGE_FIELD_NUMBER: _ClassVar[int]
    TIME_SPENT_FIELD_NUMBER: _ClassVar[int]
    CLOSED_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    RANK_FIELD_NUMBER: _ClassVar[int]
    SUBGOAL_NODES_FIELD_NUMBER: _ClassVar[int]
    EFFORT_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    tactic: str
    parameters: _containers.RepeatedCompositeFieldContainer[TacticParameter]
    subgoals: _containers.RepeatedCompositeFieldContainer[_proof_assistant_pb2.Theorem]
    result: TacticApplication.Result
    error_message: str
    time_spent: int
    closed: bool
    score: float
    rank: int
    subgoal_nodes: _containers.RepeatedScalarFieldContainer[int]
    effort: float
    rule: str
    def __init__(self, tactic: _Optional[str] = ..., parameters: _Optional[_Iterable[_Union[TacticParameter, _Mapping]]] = ..., subgoals: _Optional[_Iterable[_Union[_proof_assistant_pb2.Theorem, _Mapping]]] = ..., result: _Optional[_Union[TacticApplication.Result, str]] = ..., error_message: _Optional[str] = ..., time_spent: _Optional[int] = ..., closed: bool = ..., score: _Optional[float] = ..., rank: _Optional[int] = ..., subgoal_nodes: _Optional[_Iterable[int]] = ..., effort: _Optional[float] = ..., rule: _Optional[str] = ...) -> None: ...

class TacticParameter(_message.Message):
    __slots__ = ("parameter_type", "theorems", "term", "conv", "unknown", "hard_negative_theorems")
    class Type(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        UNKNOWN: _ClassVar[TacticParameter.Type]
        VARIABLE: _ClassVar[TacticParameter.Type]
        TERM: _ClassVar[TacticParameter.Type]
        THEOREM: _ClassVar[TacticParameter.Type]
        THEOREM_LIST: _ClassVar[TacticParameter.Type]
        CONV: _ClassVar[TacticParameter.Type]
    UNKNOWN: TacticParameter.Type
    VARIABLE: TacticParameter.Type
    TERM: TacticParameter.Type
    THEOREM: TacticParameter.Type
    THEOREM_LIST: TacticParameter.Type
    CONV: TacticParameter.Type
    PARAMETER_TYPE_FIELD_NUMBER: _ClassVar[int]
    THEOREMS_FIELD_NUMBER: _ClassVar[int]
    TERM_FIELD_NUMBER: _ClassVar[int]
    CONV_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FIELD_NUMBER: _ClassVar[int]
    HARD_NEGATIVE_THEOREMS_FIELD_NUMBER: _ClassVar[int]
    parameter_type: TacticParameter.Type
    theorems: _containers.RepeatedCompositeFieldContainer[_proof_assistant_pb2.Theorem]
    term: str
    conv: str
    unknown: str
    hard_negative_theorems: _containers.RepeatedCompositeFieldContainer[_proof_assistant_pb2.Theorem]
    def __init__(self, parameter_type: _Optional[_Union[TacticParameter.Type, str]] = ..., theorems: _Optional[_Iterable[_Union[_proof_assistant_pb2.Theorem, _Mapping]]] = ..., term: _Optional[str] = ..., conv: _Optional[str] = ..., unknown: _Optional[str] = ..., hard_negative_theorems: _Optional[_Iterable[_Union[_proof_assistant_pb2.Theorem, _Mapping]]] = ...) -> None: ...

class ProofFileHeader(_message.Message):
    __slots__ = ("format_version", "corpus")
    FORMAT_VERSION_FIELD_NUMBER: _ClassVar[int]
    CORPUS_FIELD_NUMBER: _ClassVar[int]
    format_version: int
    corpus: str
    def __init__(self, format_version: _Optional[int] = ..., corpus: _Optional[str] = ...) -> None: ...
