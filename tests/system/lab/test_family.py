"""keycast-lab plan, build, bounds, verify and code, against the definitions and Kim's thesis."""

import csv
import itertools
import math
import os
import pty
import random
import re
import subprocess

import pytest

from programs import BUILD, SANITIZERS, SOURCE, environment, program, run, shared

PROPERTIES = ["cover-free", "frameproof", "secure-frameproof", "identifiable-parent"]


def lab(*args, **options):
    return run("keycast-lab", *args, **options)


def need(n, m, t):
    return "--columns", n, "--symbols", m, "--strength", t


def parse(text):
    return [[int(x) for x in line.split()] for line in text.splitlines() if line[0] != "#"]


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def separated(rows, columns):
    return any(len({row[c] for c in columns}) == len(columns) for row in rows)


def perfect(rows, t):
    return all(separated(rows, s) for s in itertools.combinations(range(len(rows[0])), t))


@pytest.fixture(scope="module")
def thesis():
    return shared("papers/kim-perfect-hash-families.txt").read_text()


def test_build_writes_what_plan_chose():
    options = (*need(120, 4, 3), "--effort", 0)
    plan = lab("plan", *options, "--json").json
    rows = parse(lab("build", *options).text)
    assert [len(row) for row in rows] == [120] * plan["rows"]
    assert max(map(max, rows)) < plan["symbols"] <= 4 and plan["columns"] >= 120
    assert plan["lower"] <= plan["rows"] == plan["considered"][0]["rows"]
    assert lab("verify", "-t", 3, "--json", stdin=lines(rows)).json["proved"]


def test_plan_explains_the_parts_of_a_product():
    plan = lab("plan", *need(10 ** 9, 4, 3), "--effort", 0, "--construction", "product",
               "--json").json
    outer, inner = (next(p for p in plan["parts"] if p["part"] == label) for label in "12")
    assert outer["rows"] * inner["rows"] == plan["rows"] and inner["columns"] >= outer["symbols"]
    assert "2.15" in plan["reason"] and outer["construction"]


def test_a_replay_needs_no_seed_and_beats_the_constructions():
    size = need(13, 9, 7)
    first, second = (lab("build", *size, "--seed", seed).text for seed in (7, 8))
    assert first == second and "search" in first
    assert perfect(parse(first), 7)
    assert len(parse(first)) < lab("plan", *size, "--effort", 0, "--json").json["rows"]


def test_fresh_searches_follow_their_seed():
    size = (*need(20, 5, 3), "--construction", "search")
    first, second, other = (lab("build", *size, "--seed", seed).text for seed in (7, 7, 8))
    assert first == second and parse(first) != parse(other)
    assert perfect(parse(first), 3) and perfect(parse(other), 3)


def test_fresh_searches_reach_what_no_replay_lists():
    size = need(1031 ** 2, 1031, 5)
    assert lab("plan", *size, "--json").json["rows"] == 11
    for more in (("--effort", 2), ("--construction", "linear")):
        plan = lab("plan", *size, *more, "--json").json
        assert plan["rows"] < 11 and "linear" in plan["construction"]


def test_long_rows_are_written_whole(tmp_path):
    lab("build", *need(10000, 100, 2), "-o", tmp_path / "out")
    rows = parse((tmp_path / "out").read_text())
    assert len(rows) == 2 and len(set(zip(*rows))) == len(rows[0]) == len(rows[1]) == 10000


def test_a_group_family_is_proved_by_its_distance():
    array = lab("build", *need(1000, 37, 9), "--effort", 0).text
    assert lab("verify", "-t", 9, "--json", stdin=array).json["method"] == "distance"


def test_rows_are_near_the_records_even_without_search():
    with open(shared("vectors/phf-records.csv")) as file:
        records = list(csv.DictReader(file))
    ratios = [lab("plan", *need(r["columns"], r["symbols"], r["strength"]), "--effort", 0,
                  "--json").json["rows"] / int(r["rows"]) for r in records]
    assert math.prod(ratios) ** (1 / len(ratios)) <= 1.2


@pytest.mark.skipif(SANITIZERS, reason="the search is slow under the sanitizers")
def test_a_catalogue_entry_is_made_again():
    made = subprocess.run([BUILD / "tests/tools/family_catalogue", "array", "4", "4", "13"],
                          capture_output=True, text=True, check=True, env=environment()).stdout
    assert made and made in (SOURCE / "lib/family/direct/catalogue.inc").read_text()


FIGURES = {"1.1": 3, "2.2": 3, "2.3": 3, "2.5": 2, "2.6": 2, "2.7": 3, "2.8": 3, "2.10": 2,
           "2.12": 3, "2.13": 3, "2.14": 3, "3.1": 2, "5.1": 3, "5.2": 3, "5.3": 3}
MISPRINTED = {"2.13": [3, 5, 7], "2.14": [4, 5, 7], "5.3": [1, 3, 4]}


def figure(thesis, number):
    block = thesis.split(f"FIGURE {number}:")[0].strip().split("\n\n")[-1]
    rows = [[int(x) for x in line.split("\t") if x.isdigit()] for line in block.splitlines()
            if not line.startswith("x")]
    return [row for row in rows if row]


@pytest.mark.parametrize("number", FIGURES)
def test_figures(thesis, number):
    rows = figure(thesis, number)
    result = lab("verify", "--strength", FIGURES[number], "--json", stdin=lines(rows),
                 status=int(number in MISPRINTED))
    assert len(rows) > 1 and result.json["ok"] == perfect(rows, FIGURES[number])
    if number in MISPRINTED:
        assert result.json == {"ok": False, "witness": MISPRINTED[number]}


def table(thesis, number):
    """Yields (columns, the printed cells)."""
    text = thesis.split(f"Table {number}: Comparison")[1].split("The bounds used")[0]
    for line in text.splitlines():
        first, *cells = line.split("\t")
        if re.fullmatch(r"[\d,]+", first):
            yield from ((int(n), cells) for n in first.split(","))


# By table: the symbols, the theorem of each column, and the right value of each misprinted cell.
LOWER = ["1.1(1)", "1.1(2)", "3.1"]
TABLES = {
    "3.1": (3, LOWER + ["3.2", "1.3", "3.3"], {(22, "3.3"): 31, (82, "1.1(2)"): 5}),
    "3.3": (4, LOWER + ["3.4"], {(8, "3.1"): 3, (11, "1.1(1)"): 2, (11, "3.1"): 3, (30, "3.4"): 3}),
    "3.5": (5, LOWER + ["3.4"], {(33, "1.1(2)"): 3, (48, "3.4"): 3}),
    "3.6": (9, LOWER + ["3.4"], {}),
}


@pytest.mark.parametrize("number", TABLES)
def test_tables_of_bounds(thesis, number):
    symbols, theorems, misprints = TABLES[number]
    differences = {}
    printed = list(table(thesis, number))
    for n, cells in printed:
        report = lab("bounds", *need(n, symbols, 3), "--json").json
        ours = {bound["theorem"]: bound["rows"] for bound in report["bounds"]}
        for theorem, cell in zip(theorems, cells):
            if str(ours[theorem] or ".") != cell:
                differences[n, theorem] = ours[theorem]
        if number == "3.1":
            interval = "[8, 34]" if n == 32 else cells[6]
            assert str([report["lower"], report["upper"]]) == interval
    assert len(printed) >= 4 and differences == misprints


@pytest.mark.parametrize("symbols, least", [(3, [2, 3, 3, 4, 4, 4, 5, 6]), (4, [2, 2, 3, 3, 3, 4])])
def test_aticis_exact_values_lie_between_the_bound_and_the_plan(symbols, least):
    for n, rows in enumerate(least, symbols + 1):
        report = lab("bounds", *need(n, symbols, 3), "--json").json
        assert report["lower"] <= rows == report["constructed"]


def test_bounds_give_the_tower_and_survive_huge_sizes():
    tower = lab("bounds", *need(10 ** 6, 16, 3), "--json").json["tower"]
    assert [(t["genus"], t["points"], t["built"]) for t in tower[:4]] == [
        (0, 12, True), (9, 48, True), (45, 192, True), (225, 768, False)]
    huge = lab("bounds", *need(2 ** 64 - 1, 100, 100), "--json").json
    assert huge["lower"] == 2 ** 64 - 1 and huge["upper"] is huge["constructed"] is None


SQUARES = [[(k * i + j) % 5 + 1 for j in range(5)] for k in (1, 2) for i in range(5)]
WORDS = [[(a + b * x) % 5 for x in range(4)] for a in range(5) for b in range(5)]
PLANE = "1 2 3\n4 5 6\n7 8 9\n1 4 7\n2 5 8\n3 6 9\n1 5 9\n2 6 7\n3 4 8\n1 6 8\n2 4 9\n3 5 7\n"


@pytest.mark.parametrize("form, text, shape", [
    (["code"], lines(WORDS), (4, 25, 5)),
    (["orthogonal-array"], lines(WORDS), (4, 25, 5)),
    (["transversal-design"], lines([[s + 10 * g for g, s in enumerate(w)] for w in WORDS]),
     (4, 25, 5)),
    (["design"], PLANE, (4, 9, 3)),
    (["design"], "1 2\n3\n4\n\n1\n2\n3 4\n", (2, 4, 3)),
    (["latin"], lines(SQUARES), (4, 25, 5)),
    (["latin", "--height", 3], lines(SQUARES[:3] + SQUARES[5:8]), (4, 15, 5)),
    (["latin"], lines(SQUARES[:5] * 2), (4, 5, 5)),
    (["difference-matrix"], lines([[i * j % 7 for j in range(7)] for i in range(4)]), (4, 49, 7)),
])
def test_given_codes_and_designs(form, text, shape):
    rows = parse(lab("build", "-t", 3, "--from", *form, stdin=text).text)
    assert (len(rows), len(rows[0]), max(map(max, rows)) + 1) == shape and perfect(rows, 3)


@pytest.mark.parametrize("form, text, cause", [
    ("code", lines(word[:3] for word in WORDS), "no row separates"),
    ("design", PLANE[:-6], "last parallel class"),
    ("design", "1 2\n2 3\n3 4\n1 4\n", "block 2 repeats"),
    ("latin", lines(SQUARES[:7]), "height 5"),
    ("difference-matrix", "0 0\n0 5\n", "modulus 2"),
])
def test_a_bad_design_leaves_the_output_alone(tmp_path, form, text, cause):
    (tmp_path / "out").write_text("kept")
    assert cause in lab("build", "-t", 3, "--from", form, "-o", tmp_path / "out", stdin=text,
                        status=1).stderr
    assert (tmp_path / "out").read_text() == "kept"


@pytest.mark.parametrize("name", PROPERTIES)
@pytest.mark.parametrize("w, n, m", [(1, 9, 2), (2, 14, 4), (2, 20, 7), (3, 9, 6), (3, 4, 6)])
def test_codes_have_their_property(name, w, n, m):
    options = ("--property", name, "--coalition", w)
    for symbols in [("-m", m)] + [()] * (name != "identifiable-parent"):
        code = lab("code", *options, "-n", n, *symbols, "--effort", 0).text
        rows = parse(code)
        assert len(rows[0]) == n
        assert max(map(max, rows)) < (m if name == "identifiable-parent" else 2)
        assert lab("verify", *options, "--json", stdin=code).json["proved"]


def test_code_from_a_file(thesis):
    family = lines(figure(thesis, "1.1"))
    sets = lab("code", "--property", "cover-free", "-w", 2, "--transpose", stdin=family).text
    blocks = [{i + 1 for i, bit in enumerate(row) if bit} for row in parse(sets)]
    assert blocks[0] == {1, 4, 7, 10} and blocks[6:] == [{3, 4, 8, 12}, {3, 5, 9, 10},
                                                         {3, 6, 7, 11}]
    family = lines(figure(thesis, "5.2"))
    assert len(parse(lab("code", "--property", "frameproof", "-w", 2, stdin=family).text)) == 21
    refusal = lab("code", "--property", "secure-frameproof", "-w", 2, stdin=family, status=1)
    assert "strength 4" in refusal.stderr and "{1, 2, 3, 6}" in refusal.stderr


def test_identifiable_parents_of_example_5_20():
    options = ("verify", "--property", "identifiable-parent", "-w", 2, "--transpose", "--json")
    words = "000 011 022 103 204 330 440"
    assert lab(*options, stdin=lines(words.split())).json["proved"]
    report = lab(*options, stdin=lines(words.replace("022", "023").split()), status=1).json
    assert not set.intersection(*map(set, report["groups"]))
    assert report["witness"] == sorted(set().union(*report["groups"]))


def test_a_large_job_offers_sampling_which_is_no_proof():
    generator = random.Random(1)
    array = lines(generator.choices(range(200), k=400) for _ in range(40))
    refusal = lab("verify", "-t", 12, stdin=array, status=2)
    assert "too large" in refusal.stderr and "--samples" in refusal.stderr and not refusal.stdout
    sampled = lab("verify", "-t", 12, "--samples", 500, "--json", stdin=array)
    assert sampled.json["proved"] is False and "not a proof" in sampled.stderr
    assert len(lab("verify", "-t", 60, "--samples", 500, "--json", stdin=array,
                   status=1).json["witness"]) == 60


def test_progress_shows_on_a_terminal(tmp_path):
    generator = random.Random(1)
    (tmp_path / "in").write_text(lines(generator.choices(range(200), k=400) for _ in range(40)))
    ours, theirs = pty.openpty()
    with subprocess.Popen([program("keycast-lab"), "verify", "-t", "12", "--unlimited",
                           tmp_path / "in"], stderr=theirs, env=environment()) as process:
        os.close(theirs)
        shown = os.read(ours, 100)
        process.kill()
    os.close(ours)
    assert b"checking: " in shown


@pytest.mark.parametrize("args, stdin, status, cause", [
    (["plan", *need(9, 2, 3)], "", 2, "as many symbols"),
    (["bounds", *need(2, 5, 3)], "", 2, "as many columns"),
    (["plan", *need(2 ** 64, 5, 3)], "", 2, "--columns"),
    (["plan", *need(1000, 20, 20)], "", 2, "no construction reaches"),
    (["plan", *need(99, 5, 3), "--construction", "slopes"], "", 2, "does not reach"),
    (["plan", *need(99, 5, 3), "--construction", "magic"], "", 2, "reed-solomon"),
    (["build", *need(2 ** 60, 256, 3), "--effort", 0], "", 2, "passes the limit"),
    (["build", *need(9, 3, 3), "--epsilon", "1/2"], "", 2, "needs --kind"),
    (["build", *need(9, 3, 3), "file"], "", 2, "needs --from"),
    (["verify", "-t", 2], "1 2 3\n1 2\n", 1, "line 2 has 2 entries"),
    (["verify", "-t", 2], "1 2\n1 x\n", 1, "line 2, entry 2"),
    (["verify", "-t", 2], "1 4294967296\n", 1, "whole number"),
    (["verify", "-t", 2], "1 2\n#N/A 2\n", 1, '"#N/A" is not'),
    (["verify", "-t", 2], "1 2.5\n", 1, "whole number"),
    (["verify", "-t", 2], "1 2.000\n", 1, "whole number"),
    (["verify", "-t", 2], "1 5e+09\n", 1, "whole number"),
    (["verify", "-t", 2], "1,0;2,0\n", 1, "semicolons"),
    (["verify", "-t", 2], "# nothing\n", 1, "no array"),
    (["verify", "-t", 3], "1 2\n", 2, "2 columns"),
    (["verify", "-t", 2, "--property", "frameproof"], "1 2\n", 2, "--coalition"),
    (["code", "--property", "secure-frameproof", "-w", 2, "-n", 9, "-m", 3], "", 2, "strength 4"),
    (["code", "--property", "secure-frameproof", "-w", 30, "-n", 60], "", 2, "passes the limit"),
])
def test_errors_name_their_cause(args, stdin, status, cause):
    result = lab(*args, stdin=stdin, status=status)
    assert cause in result.stderr and not result.stdout


@pytest.mark.parametrize("text", [
    b"3 120 7 120 # note\n", b"\xef\xbb\xbf3,120, 7,120,\r\n", b'"3";"120";"7";"120"',
    "3\t120\t7\t120\r\n".encode("utf-16"), b"3.0 120.0 7 120", b"3e+00 1.200000E+02 7 120",
])
def test_arrays_are_read_as_programs_save_them(text):
    assert lab("verify", "-t", 2, "--json", stdin=text, status=1).json["witness"] == [2, 4]


def test_the_manuals_list_every_construction():
    listed = lab("plan", *need(9, 3, 3), "--construction", "?", status=2).stderr
    names = listed.split("one of ")[1].splitlines()[0].split(", ")
    assert len(names) > 20
    for name in names:
        assert f"`{name}`" in (SOURCE / "docs/reference/families.md").read_text()
        assert name in (SOURCE / "man/keycast-lab.1").read_text().split()
