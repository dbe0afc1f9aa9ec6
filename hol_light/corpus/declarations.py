"""The types and constants that a database entry brings in."""

import re

from hol_light.corpus import published_database
from hol_light.protos.proof_assistant_pb2 import Declaration, Theorem
from hol_light.syntax import terms


def reported(kind: str, name: str, shape: str) -> Declaration:
    """Reads an event of a load: a type with its arity, or a constant with its type."""
    if kind == "type":
        return Declaration(name=name, type_arity=int(shape))
    return Declaration(name=name, constant_type=shape)


def defined_types(entry: Theorem) -> list[str]:
    return [entry.type_definition.type_name] if entry.HasField("type_definition") else []


def defined_constants(entry: Theorem) -> list[str]:
    if entry.HasField("type_definition"):
        return [entry.type_definition.abs_name, entry.type_definition.rep_name]
    return list(entry.definition.constants)


def infer(entry: Theorem) -> list[Declaration]:
    """What an entry in the original format declares, which only its statement shows."""
    found = [
        Declaration(name=name, type_arity=0)
        for name in sorted(published_database.index_types(entry.conclusion))
    ]
    constants = defined_constants(entry)
    if not constants:
        return found
    types = {
        leaf.name: leaf.type
        for leaf in terms.leaves(terms.parse(entry.conclusion))
        if isinstance(leaf, terms.Constant) and leaf.name in constants
    }
    for name in defined_types(entry):
        # A type is defined with variables alone as its arguments.
        if use := re.search(rf"\({re.escape(name)}((?: [^ ()]+)*)\)", " ".join(types.values())):
            found.append(Declaration(name=name, type_arity=len(use[1].split())))
    return found + [Declaration(name=name, constant_type=type_) for name, type_ in types.items()]
