#!/usr/bin/env bash
# An Airflow for this machine alone. `airflow standalone` would also open two log servers to the network.
set -euo pipefail
port=${AIRFLOW_PORT:-8080}
export AIRFLOW_HOME=${AIRFLOW_HOME:-$HOME/holist-runs/airflow}
AIRFLOW__CORE__DAGS_FOLDER=$(cd "$(dirname "$0")" && pwd)
export AIRFLOW__CORE__DAGS_FOLDER
export AIRFLOW__CORE__LOAD_EXAMPLES=False AIRFLOW__CORE__PARALLELISM=2
export AIRFLOW__API__HOST=127.0.0.1 AIRFLOW__API__PORT=$port AIRFLOW__API__BASE_URL=http://127.0.0.1:$port

# It holds the password, the key that signs tokens, and the database that says what to run.
mkdir -p "$AIRFLOW_HOME"
chmod 700 "$AIRFLOW_HOME"
airflow db migrate >/dev/null
trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
airflow api-server >>"$AIRFLOW_HOME/api-server.log" 2>&1 &
airflow dag-processor >>"$AIRFLOW_HOME/dag-processor.log" 2>&1 &
airflow scheduler --skip-serve-logs >>"$AIRFLOW_HOME/scheduler.log" 2>&1 &
echo "Airflow is starting on $AIRFLOW__API__BASE_URL. Ctrl-C stops it."
echo "The password of admin is in $AIRFLOW_HOME/simple_auth_manager_passwords.json.generated"
wait -n || true
echo "A part of Airflow has stopped: see the logs in $AIRFLOW_HOME" >&2
exit 3
