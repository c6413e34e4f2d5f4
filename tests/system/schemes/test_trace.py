"""Tracing leaked cell keys to the members that they came from."""

import base64
import os
import random
import re
import shutil
import struct

import pytest


def cell_keys(member, generation=1):
    """Finds the keyring's key set of kind 1 by its head: docs/internals/protocol.md, "Key sets"."""
    ring = next(member.home.glob("*.keyring")).read_bytes()
    head = re.escape(struct.pack(">BQ", 1, generation)) + rb".{8}\0\0\0([^\0])\x01"
    found = re.search(head, ring, re.DOTALL)
    at = found.end(1) + found[1][0]
    assert int.from_bytes(ring[at:at + 4], "big") == 37 * 32
    return [ring[i:i + 32] for i in range(at + 4, at + 4 + 37 * 32, 32)]


def trace(server, keys):
    return server("trace", "fleet", "--json", stdin="".join(key.hex() + "\n" for key in keys))


def named(result):
    return {source["name"] for source in result.json["sources"]}


@pytest.fixture
def members(server):
    """Each joins in an epoch of its own, so their keys stand at different links of the chains."""
    return server.group(*(f"m{i}" for i in range(9)))


def test_a_copied_home_names_its_member(server, members, tmp_path):
    copy = shutil.copytree(members[3].home, tmp_path / "seized")
    before = {path: path.read_bytes() for path in copy.iterdir()}
    server("revoke", "fleet", "m3")
    server.kill()
    server.start()
    assert server("trace", "fleet", copy, "--json").json == {
        "group": "fleet", "coalition": 6, "cells": 37, "unknown": 0,
        "sources": [{"name": "m3", "revoked": True, "generation": 1, "cells": 37, "threshold": 7}]}
    text = server("trace", "fleet", next(copy.glob("*.keyring"))).text
    assert "coalition: 6" in text and "m3" in text
    assert {path: path.read_bytes() for path in copy.iterdir()} == before


def test_seeded_mixes_name_a_source_and_no_innocent(server, members):
    keys = {member.name: cell_keys(member) for member in members}
    for seed in range(24):
        rng = random.Random(seed)
        coalition = rng.sample(sorted(keys), 1 + seed % 6)
        mix = [keys[rng.choice(coalition) if seed < 12 else coalition[row % len(coalition)]][row]
               for row in range(37)]
        rng.shuffle(mix)
        assert set() < named(trace(server, mix)) <= set(coalition), seed


def test_too_little_evidence_names_nobody(server, members):
    keys = cell_keys(members[0])
    assert named(trace(server, keys[:7])) == {"m0"}
    few = trace(server, keys[:6] * 3 + [os.urandom(32)])
    assert named(few) == set() and "too little evidence" in few.stderr
    assert (few.json["cells"], few.json["unknown"]) == (6, 1)
    crowd = trace(server, [key for member in members for key in cell_keys(member)])
    assert named(crowd) == set() and "more than 6 members" in crowd.stderr
    made_up = trace(server, [os.urandom(32) for _ in range(37)])
    assert named(made_up) == set() and "no key is a cell key" in made_up.stderr


def test_keys_of_two_generations_are_traced_apart(server):
    a, b = server.group("a", "b")
    server("rekey", "fleet", "--new-generation")
    a("sync")
    sources = trace(server, cell_keys(b) + cell_keys(a) + cell_keys(a, 2)).json["sources"]
    assert [(source["name"], source["generation"]) for source in sources] == [("a", 2), ("b", 1)]


def test_text_as_people_save_it_and_bad_input(server, tmp_path):
    a, = server.group("a")
    lines = [key.hex().upper() if i % 2 else base64.b64encode(key).decode() + " # seen twice"
             for i, key in enumerate(cell_keys(a))]
    text = "# from a clone\r\n\r\n" + "\r\n".join(lines)
    assert server("trace", "fleet", "--json", stdin=text.encode("utf-16")).json["cells"] == 37
    bad = server("trace", "fleet", stdin=f"{lines[1]}\n{lines[3][:-1]}\n", status=1).stderr
    assert "line 2" in bad and lines[3][:20] not in bad
    assert "no cell keys to trace" in server("trace", "fleet", status=1).stderr
    assert "keyring of group 'fleet'" in server("trace", "fleet", tmp_path, status=1).stderr
    server("group", "create", "tree", "--scheme", "subset-difference")
    assert "--scheme or" in server("trace", "tree", stdin=text, status=1).stderr
