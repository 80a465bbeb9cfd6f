"""The API describes a job by the rules that check it, so pydantic must read them as tcap does."""

from decimal import Decimal

import numpy as np
import pytest
from pydantic_core import SchemaValidator, ValidationError

from worker.errors import InvalidJobError
from worker.jobs.fields import FIELDS
from worker.jobs.rules import checked
from worker.jobs.status import Status

TEXTS = ["", "a", "a/b", " a", "é", "a\0", "\ud800", "x" * 200, "x" * 201, "high", "total", b"a", b"\xff"]
SCALARS = [*TEXTS, True, 7, 1.5, Decimal("2.50"), np.int64(3), np.float64(2), np.str_("a"), Status.QUEUED]
OWN_WORDS = {"string_pattern_mismatch": "may not hold a NUL", "string_unicode": "Input should be"}
VALUES = [
    *SCALARS,
    *(["first", each] for each in (*SCALARS, None, [])),
    *({each: 1} for each in ("a", 7, True, None)),
    *([], (), ("a", "b"), range(2), np.array(["a", "b"]), {}, {"a": object()}),
]


@pytest.mark.parametrize("name", FIELDS)
def test_a_rule_takes_converts_and_refuses_as_pydantic_does(name):
    rule = FIELDS[name].rule
    pydantic = SchemaValidator(rule, {"coerce_numbers_to_str": True})
    for value in VALUES:
        try:
            expected = pydantic.validate_python(value)
        except ValidationError as error:
            fault = error.errors()[0]
            words = OWN_WORDS.get(fault["type"], fault["msg"].removeprefix("Value error, "))
            with pytest.raises(InvalidJobError) as refusal:
                checked(value, rule, name)
            assert words in str(refusal.value), value
        else:
            assert repr(checked(value, rule, name)) == repr(expected)
