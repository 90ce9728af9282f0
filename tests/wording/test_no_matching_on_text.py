"""No logic recognises a sentence by its text. It uses `has_code_of` or `holds_sentence`."""

import ast
import re

import pytest

from tests.messages import ROOT

MAKERS = {"say", "say_with_code", "label_of", "voided"}
#: They store and write sentences, and read what early releases stored.
MAY_READ_TEXT = {"pricing/wording.py", "policies/queries/stored_sentences.py"}
SENTENCE_FIELDS = {"why", "message"}
TEXT_LOOKUP = re.compile(r"\b(reason|message|changes)__(text|i?contains|startswith)")


def is_sentence(node, constants):
    match node:
        case ast.Call(func=ast.Name(id="str" | "in_words"), args=[inner]):
            return is_sentence(inner, constants)
        case ast.Call(func=ast.Name(id=name)):
            return name in MAKERS
        case ast.Name(id=name):
            return name in constants
        case ast.Attribute(attr=name):
            return name in SENTENCE_FIELDS
    return False


def matches_on_text(node, constants):
    match node:
        case ast.Compare(ops=[ast.Is() | ast.IsNot()]):
            return False
        case ast.Compare(left=left, comparators=others):
            return any(is_sentence(side, constants) for side in (left, *others))
        case ast.Call(func=ast.Attribute(attr="startswith" | "endswith", value=text), args=args):
            return any(is_sentence(side, constants) for side in (text, *args))
        case ast.Attribute(attr="template", value=owner):
            return is_sentence(owner, constants | SENTENCE_FIELDS | {"reason"})
        case ast.Subscript(slice=ast.Constant(value="text"), value=ast.Attribute(attr=column)):
            return column in ("reason", "message")
        case ast.keyword(arg=str(name), value=value):
            quotes_a_sentence = "__" in name and is_sentence(value, constants)
            return quotes_a_sentence or bool(TEXT_LOOKUP.match(name))
    return False


def declared_sentences(tree):
    return {
        target.id
        for node in tree.body
        if isinstance(node, ast.Assign) and is_sentence(node.value, set())
        for target in node.targets
        if isinstance(target, ast.Name)
    }


def faults_in(tree, shared):
    imported = {
        alias.name
        for node in tree.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.name in shared.get(node.module, ())
    }
    constants = declared_sentences(tree) | imported
    return [ast.unparse(node) for node in ast.walk(tree) if matches_on_text(node, constants)]


def test_no_source_file_matches_on_a_sentences_text():
    trees = {
        path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
        for app in ("config", "policies", "pricing", "reserves")
        for path in (ROOT / app).rglob("*.py")
        if path.parent.name != "migrations"
    }
    shared = {
        name.removesuffix(".py").replace("/", "."): declared_sentences(tree)
        for name, tree in trees.items()
    }

    faults = [
        f"{name}: {fault}"
        for name, tree in trees.items()
        if name not in MAY_READ_TEXT
        for fault in faults_in(tree, shared)
    ]

    assert faults == []


@pytest.mark.parametrize(
    "line",
    [
        "stored.why == found",
        "found != GONE",
        "why.template",
        "events.filter(reason__text=text)",
        "notices.filter(details__reason=str(voided(typed)))",
        "change.field == label_of('name')",
        "text.startswith(str(GONE))",
        "alert.message['text']",
    ],
)
def test_the_check_finds_each_way_of_matching(line):
    tree = ast.parse(f"from matching import GONE\n{line}")

    assert faults_in(tree, {"matching": {"GONE"}})
