"""The examples in docs/http.md, in order."""

import json
import re
import shlex

from tests.servers import ROOT

MANUAL = (ROOT / "docs" / "http.md").read_text("utf-8")


def shown_part(answer, shown):
    """The manual leaves fields out."""
    if isinstance(shown, dict):
        return {name: shown_part(answer[name], inner) for name, inner in shown.items()}
    if isinstance(shown, list):
        return [shown_part(*pair) for pair in zip(answer, shown, strict=True)]
    return answer


def test_the_examples_get_the_answers_shown(site):
    examples = re.findall(r"^\$ curl (.*)\n([^$`]*)", MANUAL, re.MULTILINE)
    assert len(examples) == MANUAL.count("$ curl") > 0
    for command, shown in examples:
        address, *options = shlex.split(command)
        path = address.removeprefix("localhost:8000")
        response = (
            site.http.post(path, content=options[1]) if options[:1] == ["--json"] else site.http.get(path)
        )
        assert shown_part(response.json(), json.loads(shown)) == json.loads(shown), command


def test_the_manual_lists_every_route(site):
    paths = site.get("/openapi.json")["paths"]
    served = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert set(re.findall(r"^\| `((?:GET|POST|DELETE) \S+)`", MANUAL, re.MULTILINE)) == served
