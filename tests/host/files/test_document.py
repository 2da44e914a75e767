import json
import random
import tomllib

import pytest

from lineside_host.files.document import parse_document
from lineside_host.files.problems import MAX_PROBLEMS, FileError


def plain(value):
    if isinstance(value.data, dict):
        return {entry.key: plain(entry) for entry in value.entries()}
    return [plain(item) for item in value.data] if isinstance(value.data, list) else value.data


def read(text):
    root = parse_document(text, "f")
    root.problems.raise_any()
    return plain(root)


def problems(text):
    with pytest.raises(FileError) as caught:
        read(text)
    return caught.value.problems


def test_valid_toml_reads_as_tomllib_reads_it():
    text = """
a.b = 1_000  # a comment with "a quote and [a bracket
a . 'c d' = -2.5e3
"e.f" = 'C:\\path'
g = \"\"\"two
[lines] = "" \"\"\"
h = [
  [1, 2],  # first
  [true, "x = y"],
  { i.j = 0x1F, k = "", i.l = 2 },
  "m = n",
]
when = 2020-01-02 03:04:05
[t.u]
v = '''it's'''
[t]
w = {}
[[x]]
y = 1
[x.z]
y = 2
[[x]]
y = 3
"""
    assert read(text) == tomllib.loads(text)


def random_value(rng, depth):
    kind = rng.randrange(5 if depth else 3)
    if kind == 0:
        return rng.choice(["true", "false", "0", "-17", "2.5", "1e3", "0x10"])
    if kind in (1, 2):
        text = "".join(rng.choices("ab é#=[]{},'\"\\“”\n", k=rng.randrange(6)))
        return json.dumps(text, ensure_ascii=False)
    values = [random_value(rng, depth - 1) for _ in range(rng.randrange(4))]
    if kind == 3:
        return "[" + rng.choice([", ", ",\n", " # c\n,"]).join(values) + "]"
    return "{" + ", ".join(f"k{index} = {value}" for index, value in enumerate(values)) + "}"


def test_random_toml_reads_as_tomllib_reads_it():
    rng = random.Random(1)
    for _ in range(400):
        text = "\n".join(f"[t{n}]\nkey = {random_value(rng, 3)}" for n in range(3))
        assert read(text) == tomllib.loads(text), text


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("a = “x”", 'a = "x"'),
        ("a = „x“", 'a = "x"'),
        ("a = ‘Bob’s’", 'a = "Bob’s"'),
        ("a\u00a0=\u00a0TRUE", "a = true"),
        ("\ufeffa = 1\r\nb = 2", "a = 1\nb = 2"),
        ("estação velha = 1", '"estação velha" = 1'),
        ("[trains.Flying Scot]", '[trains."Flying Scot"]'),
        ("a = {\n b = 1,\n c = 2,\n}", "a = { b = 1, c = 2 }"),
    ],
)
def test_near_misses_read_like_the_clean_text(typed, clean):
    assert read(typed) == tomllib.loads(clean)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('a = "x', "opens a quote"),
        ('a = { b = "x”, c = "y" }', "mixes curly and straight"),
        ("a = [1, 2", "opens a ["),
        ("a = { b = 1", "opens a {"),
        ("[a", "opens a ["),
        ("a: 1", "is not a setting"),
        ("a =", "has no value"),
        ("a = 1,5", "comma in a number"),
        ("a = 010", "malformed number"),
        ("a = 2 m", 'write "2 m"'),
        ('a = "C:\\path"', "backslash"),
        ("a = { b = 1, b = 2 }", "key twice"),
        ("FIRST = 2", "given twice"),
    ],
)
def test_a_broken_line_is_reported_and_the_next_is_still_read(line, cause):
    found = problems(f"first = 1\n{line}\nnext = 1\nlast = ?\n")
    assert [problem.line for problem in found] == [2, 4]
    assert cause in str(found[0])


def test_each_item_of_a_long_list_knows_its_own_line():
    root = parse_document('\nroute = [\n "a",\n # none\n "b", "c",\n]', "f")
    assert [item.line for item in root["route"].items()] == [3, 5, 5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = " + "[" * 200_000, "nested"),
        ("a = " + "{b=" * 5000, "nested"),
        ("a." * 100_000 + "b = 1", "nested"),
        ("#" * 1_100_000, "limit of 1 MB"),
        ("a = [" + "1," * 60_000 + "]", "limit of 100000"),
        ('"\\' * 400_000, "opens a quote"),
    ],
    ids=["lists", "tables", "dots", "size", "values", "quotes"],
)
def test_a_file_past_a_limit_gets_one_short_refusal(text, cause):
    (problem,) = problems(text)
    assert cause in problem.message
    assert len(str(problem)) < 250


def test_a_flood_of_errors_is_cut_short():
    assert len(problems("?\n" * 5000)) == MAX_PROBLEMS + 1


def test_messages_cannot_steer_a_terminal():
    assert "\x1b" not in str(problems("\x1b[2J")[0])
