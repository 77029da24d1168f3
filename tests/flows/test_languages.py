import ast
import pickle
import tomllib
from collections import Counter
from string import Formatter

from flows.languages import catalogue
from geo.messages import Message, translate
from tests.command import clients, latest_plan
from tests.paths import ROOT


def templates():
    sources = [path for package in ("geo", "flows") for path in (ROOT / package).rglob("*.py")]
    return {
        node.args[0].value
        for path in sources
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", None) == "Message"
        and isinstance(node.args[0], ast.Constant)
    }


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def test_every_message_has_one_translation_with_the_same_fields():
    assert set(catalogue("pt")) == templates()
    assert [english for english, pt in catalogue("pt").items() if fields(english) != fields(pt)] == []
    files = (ROOT / "flows" / "locale" / "pt").iterdir()
    counts = Counter(key for file in files for key in tomllib.loads(file.read_text(encoding="utf-8")))
    assert [key for key, count in counts.items() if count > 1] == []


def test_nested_messages_are_translated_and_users_text_is_not():
    message = pickle.loads(pickle.dumps(Message("{who} is {state}", who="late {0}", state=Message("late"))))
    words = {"{who} is {state}": "{who} está {state}", "late": "atrasado", "late {0}": "no"}
    assert translate(message, words) == "late {0} está atrasado"


def test_a_portuguese_run_warns_in_portuguese(plan_of, tmp_path):
    (warning,) = plan_of(clients(3), lang="pt").warnings
    assert warning.template.startswith("there is no depot")
    assert latest_plan(tmp_path / "outputs")["warnings"][0].startswith("não há depósito")
