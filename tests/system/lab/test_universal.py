"""Universal families and cuts, through keycast-lab."""

from collections import Counter
from itertools import combinations

import pytest

from programs import run

# The examples of Stinson's sections 3.1, 3.2 and 4.
REED_MULLER = "0 1 1 0 1 0 0 1\n0 0 1 1 1 1 0 0\n0 1 0 1 1 0 1 0\n0 0 0 0 1 1 1 1\n"
PLANE = "1 1 1 2 2 2 3 3 3\n1 2 3 1 2 3 1 2 3\n1 2 3 3 1 2 2 3 1\n1 2 3 2 3 1 3 1 2\n"
GF4_TABLE = "0 0 0 0\n0 1 2 3\n0 2 3 1\n0 3 1 2\n"


def lab(*args, **options):
    return run("keycast-lab", *args, **options)


def build(kind, columns, symbols, *more, **options):
    return lab("build", "--kind", kind, "--columns", columns, "--symbols", symbols, *more,
               **options)


def verify(kind, text, *more, status=0):
    return lab("verify", "--kind", kind, "--json", *more, stdin=text, status=status).json


def rows_of(result):
    return [[int(word) for word in line.split()]
            for line in result.text.splitlines() if not line.startswith("#")]


@pytest.mark.parametrize("kind, columns, symbols, rows, epsilon", [
    ("universal", 100, 4, 32, "1/4"), ("universal", 100, 30, 180, "1/30"),
    ("universal", 3, 7, 1, "0/1"), ("delta", 27, 9, 27, "1/9"), ("delta", 4, 6, 36, "1/6"),
    ("strong", 16, 4, 64, "1/4"), ("optimal", 32, 4, 31, "7/31"), ("optimal", 12, 2, 11, "5/11"),
])
def test_build_verify_and_bounds_agree(kind, columns, symbols, rows, epsilon):
    report = verify(kind, build(kind, columns, symbols).stdout, "--symbols", symbols)
    assert (report["rows"], report["columns"], report["epsilon_exact"]) == (rows, columns, epsilon)
    bounds = lab("bounds", "--kind", kind, "--columns", columns, "--symbols", symbols, "--json")
    assert 1 <= bounds.json["lower"] <= bounds.json["upper"] == rows


def test_a_larger_epsilon_takes_fewer_rows():
    family = build("universal", 125, 5, "--epsilon", "0.4").stdout
    assert verify("universal", family, "--epsilon", "2/5")["rows"] == 5
    refused = verify("universal", family, status=1)
    first, second = (column - 1 for column in refused["witness"])
    rows = [line.split() for line in family.splitlines() if not line.startswith(b"#")]
    assert not refused["ok"] and sum(row[first] == row[second] for row in rows) == 2


def test_spare_symbols_take_fewer_rows():
    family = build("universal", 800, 30, "--epsilon", "1/4").stdout
    assert verify("universal", family, "--epsilon", "1/4")["rows"] == 4


def test_examples_and_witnesses():
    assert verify("universal", REED_MULLER)["epsilon"] == 0.5
    assert verify("optimal", PLANE)["epsilon_exact"] == "1/4"
    assert verify("optimal", REED_MULLER, status=1)["allowed"] == "3/7"
    assert verify("strong", REED_MULLER, status=1)["witness"] == [1]
    assert verify("delta", GF4_TABLE)["group"] == [2, 2]
    assert verify("delta", GF4_TABLE, "--group", 4, status=1)["epsilon_exact"] == "1/2"
    assert verify("delta", "1 1 1\n1 2 3\n1 3 2\n")["symbols"] == 3


def test_a_design_is_resolvable_and_balanced():
    blocks = rows_of(build("optimal", 32, 8, "--as", "design"))
    for start in range(0, len(blocks), 8):
        assert sorted(sum(blocks[start:start + 8], [])) == list(range(1, 33))
    pairs = Counter(pair for block in blocks for pair in combinations(block, 2))
    assert len(pairs) == 32 * 31 // 2 and set(pairs.values()) == {3}


@pytest.mark.parametrize("kind, form, heading", [
    ("universal", "code", "(4, 16, 3, 4) code"), ("optimal", "design", "(16, 4, 1)-BIBD"),
    ("delta", "difference-matrix", "(4, 16; 4)"), ("strong", "orthogonal-array", "of index 4"),
])
def test_conversions_go_both_ways(kind, form, heading):
    family = build(kind, 16, 4)
    converted = lab("convert", "--to", form, stdin=family.stdout)
    assert heading in converted.text
    assert rows_of(converted) == rows_of(build(kind, 16, 4, "--as", form))
    assert rows_of(lab("convert", "--from", form, stdin=converted.stdout)) == rows_of(family)


def test_composition_adds_the_epsilons(tmp_path):
    build("universal", 64, 8, "-o", tmp_path / "first")
    build("strong", 8, 2, "-o", tmp_path / "second")
    composed = lab("compose", tmp_path / "first", tmp_path / "second").stdout
    assert verify("strong", composed, "--epsilon", "5/8")["rows"] == 8 * 12
    assert "needs a column" in lab("compose", tmp_path / "first", "-", stdin="0 1",
                                   status=1).stderr


@pytest.mark.parametrize("words, text, status, cause", [
    ("build --kind optimal --columns 10 --symbols 4", "", 2, "do not divide"),
    ("build --kind optimal --columns 15 --symbols 5", "", 2, "no construction"),
    ("build --kind strong --columns 9 --symbols 3 --epsilon 1/4", "", 2, "below 1/3"),
    ("build --kind strong --columns 9 --symbols 3 --epsilon 1/0", "", 2, "probability"),
    ("build --kind strong --columns 9 --symbols 3 --strength 3", "", 2, "--strength"),
    ("build --kind strong --columns 9 --symbols 3 --as design", "", 2, "--kind optimal"),
    ("build --kind delta --columns 9 --symbols 6 --construction field", "", 2, "prime power"),
    ("build --kind delta --columns 9 --symbols 6 --construction x", "", 2, "toeplitz"),
    ("build --kind strong --columns 4294967295 --symbols 30030", "", 2, "limit"),
    ("verify --kind delta --group 2,x", GF4_TABLE, 2, "list of orders"),
    ("verify --kind delta --symbols 3", GF4_TABLE, 1, "needs 4 symbols"),
    ("verify --kind universal", "1\n2\n", 1, "one column"),
    ("verify --kind universal", "1 2\n2\n", 1, "line 2"),
    ("convert --to design", REED_MULLER, 1, "3/7"),
    ("convert --from design", "1 2\n1 3\n3 4\n2 4\n", 1, "block 2"),
    ("cut", "", 1, "no graph"),
    ("cut", "a b\nb c 1.5\n", 1, "line 2"),
    ("cut", "a b -1\n", 1, "whole number"),
    ("cut", "a,b,#DIV/0!\n", 1, "whole number"),
    ("cut", "a,,b\n", 1, "empty"),
    ("cut", f"a b {2**53}\nb c\n", 1, "add up"),
    ("cut -k 3", "a b\n", 2, "fewer vertices"),
    ("cut --method family", "a b\nc\n", 2, "one prime"),
])
def test_refusals_name_the_cause(words, text, status, cause):
    refused = lab(*words.split(), stdin=text, status=status)
    assert cause in refused.stderr and refused.stdout == b""


@pytest.mark.parametrize("method", ["best", "family", "averages"])
def test_a_cut_has_the_weight_that_it_reports(method):
    edges = [(str(a), str(b), a * b % 11) for a, b in combinations(range(27), 2) if (a + b) % 4]
    text = "".join(f"{a} {b} {weight}\n" for a, b, weight in edges)
    cut = lab("cut", "--parts", 9, "--method", method, "--json", stdin=text).json
    part = {item["vertex"]: item["part"] for item in cut["assignment"]}
    assert Counter(part.values()) == {number: 3 for number in range(1, 10)}
    assert cut["guaranteed"] == -(-sum(edge[2] for edge in edges) * 8 * 27 // (9 * 26))
    assert cut["weight"] == sum(w for a, b, w in edges if part[a] != part[b]) >= cut["guaranteed"]


def test_a_graph_from_a_spreadsheet():
    text = 'Source;Target;Weight\r\nNew York;"Zürich";2.0\r\n;;\r\nOslo;;\r\nOslo;Oslo;9 # loop\r\n'
    cut = lab("cut", "--json", stdin=text.encode("utf-16")).json
    assert [item["vertex"] for item in cut["assignment"]] == ["Oslo", "Zürich", "New York"]
    assert (cut["edges"], cut["total"], cut["weight"]) == (1, 2, 2)


def test_blanks_belong_to_the_names_between_tabs():
    cut = lab("cut", "--json", stdin="New York\tOslo\t5\nOslo\track 2\t# note\n").json
    assert [item["vertex"] for item in cut["assignment"]] == ["Oslo", "rack 2", "New York"]
    assert cut["total"] == 6


@pytest.mark.parametrize("order", range(4, 236, 4))
def test_every_hadamard_order_up_to_232(order):
    rows = rows_of(build("optimal", order, 2, "--construction", "hadamard"))
    words = [int("".join(map(str, column)), 2) for column in zip(*rows)]
    assert (len(rows), len(words)) == (order - 1, order)
    assert {(a ^ b).bit_count() for i, a in enumerate(words) for b in words[:i]} == {order // 2}


def test_a_run_of_combining_marks_is_limited():
    lab("cut", stdin="a b" + "\u0301\u0316" * 64)
    assert "128 combining" in lab("cut", stdin="a b\u0301" + "\u0301\u0316" * 64, status=1).stderr
