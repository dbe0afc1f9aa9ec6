#!/bin/sh
# Writes the Python for the schemas under DIR (default: the checkout), in the packages that own it.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
out=${1:-$root}
python -m grpc_tools.protoc -I"hol_light/protos=$root/schemas" --python_out="$out" --pyi_out="$out" \
  hol_light/protos/proof_assistant.proto hol_light/protos/proof_log.proto hol_light/protos/library.proto
python -m grpc_tools.protoc -I"hol_light/protos=$root/schemas" --grpc_python_out="$out" \
  hol_light/protos/proof_assistant.proto hol_light/protos/library.proto
python -m grpc_tools.protoc -I"deephol/protos=$root/schemas" --python_out="$out" --pyi_out="$out" \
  --grpc_python_out="$out" deephol/protos/prover.proto
python -m grpc_tools.protoc -I"deephol/protos=$root/schemas" --python_out="$out" --pyi_out="$out" \
  deephol/protos/example.proto
