import csv
import html
import io
import re
from fnmatch import fnmatch

import pytest

from moephylo._sweep.report.files import comparison_files, results_csv
from tests.sweep.comparison.samples import contest, searches, trial

FILE_PATTERNS = ["results.csv", "summary.md", "summary.tex", "report.html", "reference-front-*.csv"]
KINDS = ("boxes", "progress", "runtimes", "attainment", "fronts", "differences")
FILE_PATTERNS += [f"{kind}-*.{ending}" for kind in KINDS for ending in ("png", "pdf", "svg")]

# Labels that mean something in HTML, a spreadsheet, Markdown or LaTeX.
ODD = ("<script>", "=SUM(1)", "a_b & 50%|x", "[é]\n$\\x{$ 木")


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture(scope="module")
def odd_files():
    trials = [
        trial([[-place, 1], [-9, 0]], name, data="../<script>", signs=[-1, 1], grid={"k": name})
        for place, name in enumerate(ODD)
    ]
    trials.append(trial(None, ODD[0], 2, "../<script>", failure="=<script>\nfailed"))
    return comparison_files(trials, "<script>")


def test_a_row_for_each_run():
    done, failed, waiting = rows(
        results_csv(
            [
                trial([[1, 2]], grid={"population": "20", "data": "x"}),
                trial(None, seed=2, failure="no memory"),
                trial(None, data="e"),
            ]
        )
    )
    assert ",".join(done) == (
        "data,algorithm,population,grid.data,seed,status,hypervolume,hypervolume_ratio,igd_plus,"
        "epsilon,seconds,evaluations,front_size,stop_reason,folder,reason"
    )
    assert (
        ",".join(done.values()) == "d,a,20,x,1,done,1.21,1,0,0,2.000,1000,1,evaluations,runs/a/1,"
    )
    assert ",".join(failed.values()) == "d,a,,,2,failed,,,,,,,,,runs/a/2,no memory"
    assert waiting["status"] == "unfinished"


@pytest.mark.parametrize("trials", [[], [trial(None)]])
def test_nothing_finished(trials):
    assert set(comparison_files(trials, "t")) == set(FILE_PATTERNS[:4])


def test_file_names_are_flat_and_match_the_patterns(odd_files):
    assert len(odd_files) == len(FILE_PATTERNS)
    for pattern in FILE_PATTERNS:
        (name,) = (name for name in odd_files if fnmatch(name, pattern))
        assert re.fullmatch(r"[a-z-]+\.[a-z]+", name)
        assert odd_files[name].startswith(b"\x89PNG") == name.endswith(".png")
        assert odd_files[name].startswith(b"%PDF") == name.endswith(".pdf")
        assert odd_files[name].startswith(b"<?xml") == name.endswith(".svg")
        assert b"<script" not in odd_files[name] or name.endswith((".csv", ".pdf"))


def test_like_labels_get_distinct_files_and_one_objective_gets_no_fronts():
    files = comparison_files(contest({"a": [1]}, data="A b") + contest({"a": [2]}, data="a/B"), "t")
    assert files["reference-front-a-b.csv"] == b"likelihood\n1\n"
    assert files["reference-front-a-b-2.csv"] == b"likelihood\n2\n"
    assert {name.split("-")[0] for name in files if name.endswith(".png")} == set(KINDS[:3])


def test_many_contenders_and_objectives():
    files = comparison_files(searches("abcdefg", 2, 6, trees=4, moments=2), "t")
    page = files["report.html"].decode()
    assert page.count("<img ") == 5
    assert "6 of the 15 pairs" in page and "hypervolume is an estimate" in page
    assert "<summary>Mann-Whitney tests on hypervolume (21 rows)" in page


def test_the_reference_front_is_in_real_units(odd_files):
    assert odd_files["reference-front-script.csv"] == b"likelihood,parsimony\n0,1\n-9,0\n"


def test_labels_stay_text_in_csv(odd_files):
    results = rows(odd_files["results.csv"].decode())
    assert results[1]["algorithm"] == results[1]["k"] == "'=SUM(1)"
    assert results[-1]["reason"] == "'=<script>\nfailed"


def test_labels_stay_text_in_the_page(odd_files):
    page = odd_files["report.html"].decode()
    assert "<script" not in page and "default-src 'none'" in page
    assert all(f">{name}</td>" in html.unescape(page) for name in ODD)
    assert 'href="runs/a_b%20%26%2050%25%7Cx/1/report.html"' in page


def test_labels_stay_text_in_markdown(odd_files):
    text = odd_files["summary.md"].decode()
    assert "<" not in text and r"| a\_b &amp; 50%\|x |" in text
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        assert len({len(re.findall(r"(?<!\\)\|", line)) for line in table.splitlines()}) == 1


def test_labels_stay_text_in_latex(odd_files):
    text = odd_files["summary.tex"].decode("ascii")
    assert r"a\_b \& 50\%\textbar{}x &" in text
    assert r"{[}\'{e}{]} \$\textbackslash{}x\{\$ (U+6728) &" in text
    bare = re.sub(r"\\.", "", text)
    assert not set(bare) & set("%$#_<>|^~") and bare.count("{") == bare.count("}")


def test_all_three_summaries_give_the_caveats_and_the_model(odd_files):
    for name in ("summary.md", "summary.tex", "report.html"):
        for words in ("1 failed and 0 unfinished", "GTR+G4", "too few seeds", "fewer than 6 seeds"):
            assert words in odd_files[name].decode()
