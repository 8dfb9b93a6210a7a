"""Every message in the code has a template with the same parameters, and every template is used."""

import ast
from string import Formatter

from books import ROOT

from xlsizer.issues.messages import templates

TREES = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "xlsizer").rglob("*.py")]
NODES = [node for tree in TREES for node in ast.walk(tree)]


def parameters(code):
    fields = (field for _, field, _, _ in Formatter().parse(templates()[code]) if field)
    return {field.replace("[", ".").partition(".")[0] for field in fields}


def test_each_message_has_the_parameters_of_its_template():
    calls = [node for node in NODES if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Message"]
    assert len(calls) > 300
    for call in calls:
        given = {keyword.arg for keyword in call.keywords}
        code = call.args[0]
        for option in [code.body, code.orelse] if isinstance(code, ast.IfExp) else [code]:
            if isinstance(option, ast.Constant):
                assert None in given or parameters(option.value) <= given, option.value


def test_each_template_is_used():
    texts = {node.value for node in NODES if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    assert templates().keys() - texts == set()
