"""The manual's examples run, its links lead somewhere, and what is generated is up to date.

A YAML block that starts with `# NAME.yaml` is saved under that name. A block after a comment that
starts with `<!-- not run` is left out. A text block shows lines that the last commands printed,
with `...` at the end of a line for what it leaves out. Its numbers are compared too, if a seed
fixes them.
"""

import json
import re
import shlex
from decimal import Decimal
from pathlib import Path

import jsonschema
import pytest

from moephylo._io.text import read_source
from moephylo._settings.yaml_values import read_yaml
from tests.support import ROOT
from tools.reference import generated_files

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(<!-- not run.*\n)?```(sh|python|yaml|text)\n((?s:.*?))```")
DECIMAL = re.compile(r"-?\d+\.\d+(?:e[-+]?\d+)?")
SECONDS = re.compile(r"\d[\d.]* s\b")
# One rounding can send a Markov chain another way, and its diagnostics with it.
CHAIN_DIAGNOSTIC = re.compile(r"(differ by at most|standard error over|sample size is) \d+(\.\d+)?")
# Relative. Scores under a fitted model have differed by 1e-7 between processors.
FIT_TOLERANCE = 1e-6


def examples_in(page):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return [(kind, text) for skip, kind, text in blocks if not skip]


def is_near(shown, printed):
    """Whether two decimals differ only as rounding on another processor makes them."""
    last_digit = 10.0 ** Decimal(shown).as_tuple().exponent
    allowed = max(1.5 * last_digit, FIT_TOLERANCE * abs(float(shown)))
    return abs(float(shown) - float(printed)) <= allowed


def normalised(text):
    """The text on one line, and without the numbers that no seed fixes."""
    on_one_line = " ".join(text.split())
    without_times = SECONDS.sub("some seconds", on_one_line)
    return CHAIN_DIAGNOSTIC.sub(r"\1 some number", without_times)


def end_of_passage(passage, printed, start):
    """Where the passage first ends in the printed text after `start`, or None if it is absent."""
    wording = [re.escape(words) for words in DECIMAL.split(passage)]
    with_any_decimals = f"({DECIMAL.pattern})".join(wording)
    as_whole_words = re.compile(rf"(?<!\S){with_any_decimals}(?!\S)")
    for match in as_whole_words.finditer(printed, start):
        if all(map(is_near, DECIMAL.findall(passage), match.groups())):
            return match.end()
    return None


def first_passage_missing(block, printed):
    """The first passage of a text block that was not printed in its turn, or None."""
    printed = normalised(printed)
    position = 0
    for passage in filter(None, map(normalised, block.split("...\n"))):
        position = end_of_passage(passage, printed, position)
        if position is None:
            return passage
    return None


def validator(kind):
    schema = json.loads((ROOT / f"moephylo/schemas/{kind}.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def settings_in(file):
    return read_yaml(read_source(file), ())[0]


def run_commands(cli, block):
    """Run a block of shell commands, and return what they printed."""
    printed = ""
    for line in block.replace("\\\n", "").splitlines():
        command, _, file = line.partition(" > ")
        program, *arguments = shlex.split(command, comments=True)
        assert program == "moephylo"
        output = cli(*arguments).out
        printed += output
        if file:
            Path(file).write_text(output)
    return printed


@pytest.mark.parametrize("page", [*filter(examples_in, PAGES)], ids=lambda page: page.stem)
def test_examples_run(cli, page):
    namespace = {"__name__": "example"}
    printed = ""
    for kind, text in examples_in(page):
        if kind == "python":
            exec(text, namespace)
        elif kind == "text":
            assert first_passage_missing(text, printed) is None, printed
        elif kind == "yaml":
            file = Path(re.match(r"# (\S+\.yaml)", text)[1])
            file.write_text(text)
            validator("sweep" if "seeds:" in text else "experiment").validate(settings_in(file))
        else:
            printed = run_commands(cli, text)


@pytest.mark.parametrize(
    ("old", "new", "is_accepted"),
    [
        ("0.36", "0.37", True),
        ("-3204.196268", "-3204.196301", True),
        ("2.0 s", "13.5 s", True),
        ("at 0.36", "at\n  0.36", True),
        ("0.36", "0.38", False),
        ("-3204.196268", "-3204.206268", False),
        ("-3204.196268", "3204.196268", False),
        ("3 trees", "4 trees", False),
        ("3 trees", "13 trees", False),
        ("t11", "t12", False),
    ],
)
def test_shown_output_may_differ_only_in_rounding_and_times(old, new, is_accepted):
    shown = "3 trees, the best -3204.196268\n...\n(t11 + t9) at 0.36 after 2.0 s\n"
    printed = shown.replace("...", "a line that is left out").replace(old, new)
    assert (first_passage_missing(shown, printed) is None) == is_accepted


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]


def test_generated_files_are_up_to_date():
    stale = [file for file, text in generated_files().items() if file.read_text() != text]
    assert not stale, "run `make reference`"


@pytest.mark.parametrize("file", sorted(ROOT.glob("configs/**/*.yaml")), ids=lambda file: file.stem)
def test_the_schemas_accept_our_files(file):
    validator("sweep" if file.parent.name == "sweeps" else "experiment").validate(settings_in(file))


@pytest.mark.parametrize(
    "fault",
    [
        {"sead": 1},
        {"stop": {"seconds": 0}},
        {"algorithm": {"clones": 2}},
        {"algorithm": {"name": "tabu", "population": 9}},
        {"objectives": [{"name": "parsimony", "gaps": "fifth"}]},
    ],
)
def test_the_schema_refuses_what_the_program_does(cli, fault):
    settings = {"data": "example:flies8"} | fault
    Path("e.yaml").write_text(json.dumps(settings))
    cli("run", "e.yaml", status=2)
    assert not validator("experiment").is_valid(settings)
