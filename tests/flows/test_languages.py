import ast
import pickle
import tomllib
from collections import Counter
from string import Formatter

import jinja2
import tomlkit
from jinja2 import nodes

from flows.locale.translating import catalogue
from geo.messages import Message, translate
from tests.command import clients, latest_plan
from tests.paths import ROOT

# What takes templates, and as how many of its first arguments. Inside `Words`, `t` is `self`.
TAKES_TEMPLATES = {"Message": 1, "t": 1, "self": 1, "unfilled": 1, "plural": 2}


def python_templates(path):
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(call, ast.Call):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            for argument in call.args[: TAKES_TEMPLATES.get(name, 0)]:
                if path.name == "words.py" and ast.unparse(argument) == "template":
                    continue  # `Words` hands on what its callers wrote.
                if path.name == "messages.py":
                    continue  # `joined` builds a template of fields alone.
                assert isinstance(argument, ast.Constant), f"{path}:{call.lineno}: write the template out"
                yield argument.value


def jinja_templates(path):
    for call in jinja2.Environment().parse(path.read_text(encoding="utf-8")).find_all(nodes.Call):
        name = getattr(call.node, "name", None) or getattr(call.node, "attr", None)
        for argument in call.args[: TAKES_TEMPLATES.get(name, 0)]:
            assert isinstance(argument, nodes.Const), f"{path}:{call.lineno}: write the template out"
            yield argument.value


def templates():
    found = set()
    for package in ("geo", "flows"):
        found.update(*map(python_templates, (ROOT / package).rglob("*.py")))
        found.update(*map(jinja_templates, (ROOT / package).rglob("templates/*")))
    return found


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def test_every_template_has_one_translation_with_the_same_fields():
    english, portuguese = templates(), catalogue("pt")
    missing = dict.fromkeys(sorted(english - set(portuguese)), "")
    assert not missing, f"translate these in flows/locale/pt/:\n{tomlkit.dumps(missing)}"
    assert set(portuguese) - english == set(), "unused"
    assert [key for key, text in portuguese.items() if not text or fields(key) != fields(text)] == []
    files = (ROOT / "flows" / "locale" / "pt").iterdir()
    counts = Counter(key for file in files for key in tomllib.loads(file.read_text(encoding="utf-8")))
    assert [key for key, count in counts.items() if count > 1] == [], "translated in two files"


def test_a_remark_chooses_the_translation_and_is_not_shown():
    shop, file = Message("Open ## a shop"), Message("Open ## a file")
    assert (shop, translate(file, {})) == ("Open", "Open")
    words = {"Open ## a shop": "Aberta", "Open ## a file": "Abrir"}
    assert (translate(shop, words), translate(file, words)) == ("Aberta", "Abrir")


def test_nested_messages_are_translated_and_users_text_is_not():
    message = pickle.loads(pickle.dumps(Message("{who} is {state}", who="late {0}", state=Message("late"))))
    words = {"{who} is {state}": "{who} está {state}", "late": "atrasado", "late {0}": "no"}
    assert translate(message, words) == "late {0} está atrasado"


def test_a_portuguese_run_warns_in_portuguese(plan_of, tmp_path):
    (warning,) = plan_of(clients(3), lang="pt").warnings
    assert warning.template.startswith("there is no depot")
    assert latest_plan(tmp_path / "outputs")["warnings"][0].startswith("não há depósito")
