"""The Max patches against py2max and the copy of Max's reference in it. Nothing here runs Max."""

import json
import re

import pytest
from py2max import Patcher
from py2max.lint import W_UNKNOWN_OBJECT, lint
from py2max.maxref import get_object_info

from tests.support.paths import PATCHES
from tests.support.pure_data import OUTLETS

RECEIVER, EXAMPLE = PATCHES / "max" / "hairpin.maxpat", PATCHES / "max" / "hairpin-example.maxpat"
PIECE = PATCHES / "max" / "hairpin-piece.maxpat"
each_patch = pytest.mark.parametrize("path", [RECEIVER, EXAMPLE, PIECE], ids=lambda path: path.name)

# These take any message, or pass it on.
CARRIERS = {"route", "send", "trigger", "print", "outlet", "patcher"}


def patchers(path):
    """The patch and all its subpatches, each as its boxes by id and its cords."""
    waiting = [json.loads(path.read_text())["patcher"]]
    while waiting:
        patcher = waiting.pop()
        boxes = {entry["box"]["id"]: entry["box"] for entry in patcher["boxes"]}
        waiting += [box["patcher"] for box in boxes.values() if "patcher" in box]
        yield boxes, [entry["patchline"] for entry in patcher["lines"]]


def objects(path):
    return [box for boxes, _ in patchers(path) for box in boxes.values() if box["maxclass"] == "newobj"]


def reference(box):
    return get_object_info(box["text"].split()[0] if box["maxclass"] == "newobj" else box["maxclass"])


@each_patch
def test_py2max_finds_no_fault(path):
    findings = lint(Patcher.from_file(path))
    ours = [found for found in findings if found.code == W_UNKNOWN_OBJECT and "'hairpin'" in found.message]
    assert [str(found) for found in findings if found not in ours] == []


@each_patch
def test_every_object_and_attribute_is_in_the_reference(path):
    for box in objects(path):
        if not box["text"].startswith("hairpin "):
            assert reference(box), box["text"]
            assert set(re.findall(r"@(\w+)", box["text"])) <= set(reference(box)["attributes"]), box["text"]


@each_patch
def test_every_worded_message_is_one_that_its_target_knows(path):
    checked = 0
    for boxes, cords in patchers(path):
        for cord in cords:
            source, target = boxes[cord["source"][0]], boxes[cord["destination"][0]]
            word = source["maxclass"] == "message" and re.match(r"[a-z]+", source["text"])
            if word and target.get("text", "").startswith("hairpin "):
                assert word[0] in next(
                    box["comment"]
                    for box in next(patchers(RECEIVER))[0].values()
                    if box["maxclass"] == "inlet"
                )
                checked += 1
            elif word and reference(target)["name"] not in CARRIERS:
                assert word[0] in reference(target)["methods"], (source["text"], target["text"])
                checked += 1
    assert checked


def test_the_example_uses_the_receiver_with_the_ports_that_it_has():
    kinds = [box["maxclass"] for box in next(patchers(RECEIVER))[0].values()]
    [used] = [box for box in objects(EXAMPLE) if box["text"].startswith("hairpin ")]
    assert used["numinlets"] == kinds.count("inlet")
    assert used["numoutlets"] == kinds.count("outlet")


def test_each_routed_word_leaves_the_receiver_where_it_does_in_pd():
    boxes, cords = next(patchers(RECEIVER))
    [route] = [box for box in boxes.values() if box.get("text", "").startswith("route adsr")]
    words = [*route["text"].split()[1:], "gesture"]
    places = {
        words[cord["source"][1]]: boxes[cord["destination"][0]]["patching_rect"][0]
        for cord in cords
        if cord["source"][0] == route["id"]
    }
    assert [word.replace("adsr", "phase") for word in sorted(places, key=places.get)] == list(OUTLETS)


def test_no_routed_list_sets_the_time_of_a_delay():
    for boxes, cords in patchers(EXAMPLE):
        for cord in cords:
            ends = [
                boxes[cord[end][0]].get("text", "").partition(" ")[0] for end in ("source", "destination")
            ]
            assert ends != ["route", "delay"]


def test_every_send_in_the_example_has_a_receive():
    def names(kind):
        return {box["text"].split()[1] for box in objects(EXAMPLE) if box["text"].split()[0] == kind}

    assert names("s") == names("r") != set()


@each_patch
def test_it_routes_the_same_words_as_the_pd_patch(path):
    in_max = {
        frozenset(box["text"].split()[1:]) for box in objects(path) if re.match("route [a-z]", box["text"])
    }
    pd_text = (PATCHES / "pd" / f"{path.stem}.pd").read_text()
    assert in_max == {frozenset(words.split()) for words in re.findall(r"\d route ([a-z ]+)", pd_text)}
