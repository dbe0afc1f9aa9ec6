import traceback

import pytest

from pipelines.beam.dataflow_errors import cause
from tests.cloud.dataflow_service import failure_messages

SUMMARY = "Workflow failed. Causes: A work item was attempted 4 times. It was attempted on:\n  w-1"


def test_the_last_of_chained_exceptions_is_given_with_all_its_lines():
    with pytest.raises(RuntimeError) as raised:
        try:
            {}["key"]
        except KeyError as error:
            raise RuntimeError("no HOL Light\n  in /usr [while running 'Proving']") from error
    for message in failure_messages("".join(traceback.format_exception(raised.value))):
        assert cause([message, SUMMARY]) == "RuntimeError: no HOL Light in /usr"


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        ([f"{SUMMARY}\n  Root cause: Out of memory.\n  Worker ID: w-1"], "Out of memory."),
        (
            [SUMMARY, "No quota.\nSee the console.", "Workflow failed."],
            "No quota. See the console.",
        ),
        ([SUMMARY], " ".join(SUMMARY.split())),
        ([], ""),
    ],
)
def test_without_a_traceback_the_services_own_reason_is_given(messages, expected):
    assert cause(messages) == expected
