"""keycast-lab code and decode, against the definitions."""

import csv
import functools
import itertools
import operator
import random
import statistics

import pytest

from programs import SOURCE, run, shared


def lab(line, *more, **options):
    return run("keycast-lab", *line.split(), *more, **options)


def code(options, **more):
    return lab(f"code --format json --property {options}", **more).json


def lines(rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def sets_of(rows):
    return [int("".join(map(str, column)), 2) for column in zip(*rows)]


def covers(sets, target, w):
    """Whether at most w of the sets cover the target. One of them must hold its lowest point."""
    if target == 0 or w == 0:
        return target == 0
    parts = {s & target for s in sets}
    return w * max(map(int.bit_count, parts), default=0) >= target.bit_count() and any(
        covers(parts, target & ~s, w - 1) for s in parts if s & target & -target)


def cover_free(rows, w, t=1):
    sets = sets_of(rows)
    return not any(covers([s for i, s in enumerate(sets) if i not in chosen],
                          functools.reduce(operator.and_, (sets[i] for i in chosen)), w)
                   for chosen in itertools.combinations(range(len(sets)), t))


def frameproof(rows, w):
    sets, everything = sets_of(rows), (1 << len(rows)) - 1
    return not any(covers([everything ^ s ^ victim for s in sets[:i] + sets[i + 1:]], everything, w)
                   for i, victim in enumerate(sets))


@pytest.mark.parametrize("name, w, n, rows", [
    ("unit-vectors", 3, 7, 7), ("sperner", 1, 2, 2), ("sperner", 1, 70, 8), ("sperner", 1, 71, 9),
    *(("steiner-triples", 2, v * (v - 1) // 6, v) for v in (7, 9, 13, 15, 19, 21, 25)),
    ("steiner-triples", 2, 20, 12), ("witt", 2, 253, 23), ("witt", 2, 120, 21),
    ("affine-lines", 3, 20, 16), ("affine-lines", 2, 117, 27), ("affine-lines", 8, 90, 81),
    ("circles", 2, 68, 17), ("circles", 2, 48, 16), ("circles", 3, 350, 49),
    ("circles", 4, 520, 65), ("kautz-singleton", 2, 144, 30), ("kautz-singleton", 3, 100, 42),
    ("kautz-singleton", 4, 16, 20), ("kautz-singleton", 2, 700, 44), ("doubling", 2, 40, 20),
    ("tensor", 2, 240, 66), ("tensor", 3, 100, 110), ("extension", 2, 70, 19), ("kim", 2, 9, 9),
])
def test_each_construction_is_cover_free(name, w, n, rows):
    made = code(f"cover-free -w {w} -n {n} --construction {name}")
    assert (made["construction"], made["columns"]) == (name, n) and made["rows"] <= rows
    assert cover_free(made["array"], w)


@pytest.mark.parametrize("w", [1, 2, 3])
def test_the_shortest_codes_hold_and_grow_with_the_words(w):
    generator = random.Random(w)
    for n in [2, 3, *sorted(generator.sample(range(4, 130), 5))]:
        sets, words = (code(f"{name} -w {w} -n {n}") for name in ("cover-free", "frameproof"))
        assert cover_free(sets["array"], w) and frameproof(words["array"], w)
        assert words["rows"] <= sets["rows"] <= code(f"cover-free -w {w} -n {n + 9}")["rows"]
    assert sets["rows"] <= code(f"cover-free -w {w} -n {n} --construction kim --effort 0")["rows"]


def test_rows_are_near_the_records():
    records = list(csv.DictReader(shared("vectors/cff-records.csv").read_text().splitlines()))
    texts = (lab("code --property cover-free --format csv -w {coalition} -n {columns}".format(**r))
             for r in records)
    assert statistics.geometric_mean(made.stdout.count(b"\n") / int(r["rows"])
                                     for made, r in zip(texts, records)) <= 1.1


def test_a_code_of_large_distance_gives_a_frameproof_code():
    outer = [[(a + b * x) % 4 for a in range(4) for b in range(4)] for x in (0, 1)]
    outer.append([b for _ in range(4) for b in range(4)])
    lab("verify -t 3", stdin=lines(outer), status=1)
    words = code("frameproof -w 2", stdin=lines(outer))
    assert words["rows"] == 9 and frameproof(words["array"], 2)
    assert cover_free(code("cover-free -w 2", stdin=lines(outer))["array"], 2)
    assert "can be made by" in lab("code --property frameproof -w 3", stdin=lines(outer),
                                   status=1).stderr
    assert code("frameproof -w 2 -n 64")["rows"] == 15


@pytest.mark.parametrize("t, w, n, more", [
    (2, 2, 4, ""), (2, 2, 30, ""), (3, 1, 24, ""), (2, 3, 12, ""), (3, 2, 9, ""),
    (2, 2, 23, "--construction kautz-singleton"), (3, 2, 14, "--construction kautz-singleton"),
    (2, 2, 12, "-m 5 --effort 0"), (3, 2, 9, "-m 6 --effort 0"),
])
def test_intersections_are_not_covered(t, w, n, more):
    rows = code(f"cover-free -t {t} -w {w} -n {n} {more}")["array"]
    assert len(rows[0]) == n and cover_free(rows, w, t)
    lab(f"verify --property cover-free -t {t} -w {w}", stdin=lines(rows))


def test_verify_agrees_with_the_definition_for_intersections():
    generator, outcomes = random.Random(1), set()
    for _ in range(30):
        rows = [generator.choices((0, 1), k=6) for _ in range(70)]
        report = lab("verify --property cover-free -t 2 -w 2 --json", stdin=lines(rows),
                     status=None)
        outcomes.add(report.json["ok"])
        assert report.json["ok"] == cover_free(rows, 2, 2)
        if not report.json["ok"]:
            inside, outside = report.json["groups"]
            assert not any(all(row[i - 1] for i in inside) and not any(row[i - 1] for i in outside)
                           for row in rows)
    assert outcomes == {True, False}


@pytest.fixture(scope="module")
def pools(tmp_path_factory):
    path = tmp_path_factory.mktemp("pools") / "pools.csv"
    lab("code --property cover-free -w 3 -n 200 --format csv -o", path)
    return path, [[int(x) for x in row] for row in csv.reader(path.read_text().splitlines())]


def results_of(rows, items):
    return [int(any(row[item - 1] for item in items)) for row in rows]


def decode_pools(path, text, *more, status=0):
    return lab("decode --property cover-free -w 3 --json", path, *more, stdin=text, status=status)


@pytest.mark.parametrize("items", [[], [1], [7, 200], [3, 50, 199]])
def test_positive_items_are_named_however_the_results_are_written(pools, items):
    path, rows = pools
    results = results_of(rows, items)
    numbers = [i + 1 for i, result in enumerate(results) if result]
    for text, *more in [(lines([results]),), (lines(zip(results)),), (str(results),),
                        ("".join(map(str, results)) + "\n",),
                        (lines([numbers[:2], numbers[2:]]), "--pools")]:
        assert decode_pools(path, text, *more).json == {
            "ok": True, "positive": items, "undecided": [], "unexplained_pools": []}


@pytest.mark.parametrize("count", [4, 5, 9, 40])
def test_too_many_positives_are_reported_and_none_is_cleared(pools, count):
    path, rows = pools
    items = set(random.Random(count).sample(range(1, 201), count))
    result = decode_pools(path, lines([results_of(rows, items)]), status=1)
    positive, undecided = set(result.json["positive"]), set(result.json["undecided"])
    assert "more than 3" in result.stderr and positive <= items <= positive | undecided


def test_a_wrong_result_and_a_weak_code_are_reported(pools, tmp_path):
    assert decode_pools(pools[0], "5", "--pools", status=1).json["unexplained_pools"] == [5]
    (tmp_path / "weak").write_text("1 1 0\n0 0 1\n")
    result = decode_pools(tmp_path / "weak", "1 0", status=1)
    assert "not 3-cover-free" in result.stderr and result.json["undecided"] == [1, 2]


@pytest.mark.parametrize("name, more", [("identifiable-parent", "-m 5"), ("secure-frameproof", ""),
                                        ("frameproof", "")])
def test_sources_are_those_in_every_coalition_that_can_make_the_word(tmp_path, name, more):
    path, generator = tmp_path / "code.json", random.Random(1)
    lab(f"code --property {name} -w 2 -n 14 {more} --effort 0 --format json --transpose -o", path)
    rows = code(f"{name} -w 2 -n 14 {more} --effort 0")["array"]
    for size in [1, 1, *[2] * 10, 3, 3, 6]:
        pirates = generator.sample(range(1, 15), size)
        word = [row[generator.choice(pirates) - 1] for row in rows]
        possible = [set(c) for c in itertools.combinations_with_replacement(range(1, 15), 2)
                    if all(x in (row[i - 1] for i in c) for x, row in zip(word, rows))]
        result = lab(f"decode --property {name} -w 2 --transpose --json", path,
                     stdin=lines([word]), status=None)
        report = result.json
        assert report["sources"] == sorted(set.intersection(*possible) if possible else [])
        assert not report["suspects"] or all(c & set(report["suspects"]) for c in possible)
        assert result.status == (not report["ok"]) == ("beyond the guarantee" in result.stderr)
        if not possible or size <= (1 if name == "frameproof" else 2):
            assert report["ok"] == bool(possible)


@pytest.mark.parametrize("name, text, word, status, suspects", [
    ("secure-frameproof", "1 0 0\n0 1 0\n0 0 1\n", "0 0 0", 0, [1, 2]),
    ("identifiable-parent", "1 0 0\n0 1 0\n0 0 1\n", "0 0 0", 1, [1, 2]),
    ("secure-frameproof", "0 1 0 1\n1 0 1 0\n", "0 0", 1, []),
])
def test_nobody_is_named_without_proof(tmp_path, name, text, word, status, suspects):
    (tmp_path / "code").write_text(text)
    assert lab(f"decode --property {name} -w 2 --json", tmp_path / "code", stdin=word,
               status=status).json == {"ok": status == 0, "sources": [], "suspects": suspects}


@pytest.mark.parametrize("text, more, cause", [
    ("0 1", [], "has 2 entries"), ("0 " * 200, [], "--transpose"), ("0 1\n1 0", [], "a table"),
    ("", [], "no array"), ("0", ["--pools"], "no pool 0"), ("999", ["--pools"], "no pool 999"),
    (None, [], "--pools"),
], ids=lambda value: str(value)[:9])
def test_bad_results_are_refused(pools, text, more, cause):
    result = decode_pools(pools[0], "2" * len(pools[1]) if text is None else text, *more, status=1)
    assert cause in result.stderr and list(result.json) == ["error"]


@pytest.mark.parametrize("line, cause", [
    ("code --property cover-free -w 3 -n 9 --construction sperner", "w = 1"),
    ("code --property cover-free -w 2 -n 254 --construction witt", "does not reach"),
    ("code --property cover-free -w 2 -n 9 --construction witt -m 3", "--symbols"),
    ("code --property secure-frameproof -w 2 -n 9 --construction witt", "perfect hash families"),
    ("code --property cover-free -t 3 -w 3 -n 5", "6 words"),
    ("code --property cover-free -w 2 -n 9 --effort x", "--effort"),
    ("code --property cover-free -w 30 -n 60000000", "passes the limit"),
    ("code --property frameproof -t 2 -w 2 -n 9", "--coalition"),
    ("decode --property cover-free -w 2 -", "standard input"),
    ("decode --property frameproof -w 2 --pools code", "--pools"),
])
def test_impossible_requests_name_their_cause(line, cause):
    assert cause in lab(line, status=2).stderr


def test_the_manuals_list_every_construction():
    listed = lab("code --property cover-free -w 2 -n 9 --construction ?", status=2).stderr
    names = listed.split("one of ")[1].split(", identity")[0].split(", ")
    assert len(names) > 10
    for name in names:
        assert f"`{name}`" in (SOURCE / "docs/reference/codes.md").read_text()
        assert name in (SOURCE / "man/keycast-lab.1").read_text().split()
