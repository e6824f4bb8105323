"""Vocabulary files: as editors save them, with mistakes, and at their limits."""

import json
import resource
from collections import Counter

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from hairpin import Processor
from hairpin.errors import HairpinError
from hairpin.files.vocabularies import MAX_INHERITANCE_DEPTH, load_vocabulary
from hairpin.models.vocabulary.schema import Primitive, Profile
from tests.support.gestures import SHAPES
from tests.support.paths import FIXTURES
from training.signals.drills import RATE

STORED = FIXTURES / "vocabulary-v1.toml"
HEAD = 'version = 1\nextends = "default"\n'
PRIMITIVE, PROFILE = HEAD + "[tracks.pitch.primitives.p]\n", HEAD + "[tracks.pitch.profiles.p]\n"
PLAYING = SHAPES["arch"].play()


def written(folder, text, name="mine.toml"):
    (path := folder / name).write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_means_the_same_however_an_editor_saves_it(tmp_path, encoding, newline):
    (path := tmp_path / "mine.toml").write_text(STORED.read_text() + "# für Éa\n", encoding, newline=newline)
    assert load_vocabulary(path).tracks == load_vocabulary(STORED).tracks


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2\nnovelty = 1", "Upgrade Hairpin"),
        ("version = 1", "defines no track"),
        ('version = 1\nextend = "default"', "`extend`. Did you mean `extends`?"),
        ('version = 1\nextends = "defualt"', "does not exist. Did you mean `default`?"),
        ('version = 1\nextends = "mine.toml"', "leads back to"),
        (HEAD + "latency_cap_s = 60", "`latency_cap_s` must be at most 10"),
        (HEAD + "[tracks.pich]", "`tracks.pich` is not a track. Did you mean `pitch`?"),
        (HEAD + "[tracks.brightness]", "has no profile"),
        (PRIMITIVE, "`tracks.pitch.primitives.p.duration_s` is missing"),
        (PRIMITIVE + "duration = [0, 1]", "Did you mean `duration_s`?"),
        (PRIMITIVE + "duration_s = [1, 0.5]", "runs backwards. Write [0.5, 1]"),
        (PRIMITIVE + "duration_s = [0, 4.5]", "between 0 and 4 s"),
        (PRIMITIVE + 'duration_s = [0, 1]\nshape = "wave"', "between 0 and 0.512 s"),
        (PRIMITIVE + "duration_s = [0, nan]", "must be an ordinary number"),
        (PRIMITIVE + "duration_s = [0, 1]\ndepth = [1, 2]", 'add shape = "wave"'),
        (PRIMITIVE + 'duration_s = [0, 1]\nshape = "trajectory"\npoints = [1]', "two or more `points`"),
        (PROFILE + 'pattern = "holt+"', "profiles.p.pattern` names `holt`, which is no primitive"),
        (PROFILE + 'pattern = "hold"\nlabel = "a/b"', "can't be part of an OSC address"),
        (PROFILE + 'pattern = "hold"\ncost_after = { stedy = 1 }', "Did you mean `steady`?"),
        (PROFILE + 'pattern = "hold"\nlabel = ""', "p.label` can't be part of an OSC address"),
        (PROFILE + 'pattern\u00a0= "hold"', "no-break space"),
        (PROFILE + 'pattern = "hold{250}"', "limit of 256 steps"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, text, message):
    with pytest.raises(HairpinError) as refusal:
        load_vocabulary(written(tmp_path, text))
    assert message in str(refusal.value)
    assert "mine.toml" in str(refusal.value)


def test_a_mistake_in_a_parent_is_laid_at_the_parents_door(tmp_path):
    written(tmp_path, PROFILE + 'pattern = "nothing"', "parent.toml")
    with pytest.raises(HairpinError, match=r"parent\.toml: `tracks\.pitch\.profiles\.p\.pattern`"):
        load_vocabulary(written(tmp_path, 'version = 1\nextends = "parent.toml"'))


def test_inheritance_works_up_to_its_limit(tmp_path):
    paths = [written(tmp_path, HEAD + "latency_cap_s = 5", "0.toml")]
    for depth in range(MAX_INHERITANCE_DEPTH):
        paths.append(written(tmp_path, f'version = 1\nextends = "{depth}.toml"', f"{depth + 1}.toml"))
    deepest = load_vocabulary(paths[-2])
    assert (deepest.tracks, deepest.latency_cap_s) == (load_vocabulary("default").tracks, 5)
    with pytest.raises(HairpinError, match="8 files deep"):
        load_vocabulary(paths[-1])


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("profiles", '{ pattern = "(hold?){250}" }', "256 profiles"),
        ("primitives", '{ shape = "trajectory", duration_s = [0, 4], points = [0, 1] }', "16 primitives"),
        ("primitives", f"{{ duration_s = [0, 1] }} # {'x' * 200}", "1 MiB"),
    ],
)
def test_a_huge_file_is_refused_under_a_cap_on_memory_and_time(tmp_path, run_hairpin, table, row, message):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    path = written(
        tmp_path, HEAD + f"[tracks.pitch.{table}]\n" + "".join(f"p{i} = {row}\n" for i in range(9000))
    )
    result = run_hairpin("vocabulary", path, preexec_fn=cap)
    assert result.returncode == 1
    assert f"limit of {message}" in result.stderr


NUMBERS = st.sampled_from([0, 0.001, 0.1, 0.5, 4, -1, -100, 100, 10_000]) | st.floats() | st.integers()
VALUES = (
    NUMBERS | st.lists(NUMBERS, max_size=3) | st.booleans() | st.sampled_from(["wave", "rest", "even+", ""])
)


@settings(max_examples=300)
@given(
    st.tuples(st.just("primitives"), st.just("brighten"), st.sampled_from(Primitive.__struct_fields__))
    | st.tuples(st.just("profiles"), st.just("opening"), st.sampled_from(Profile.__struct_fields__)),
    VALUES,
)
def test_any_value_for_any_key_is_refused_by_name_or_decodes(tmp_path_factory, place, value):
    document = tomlkit.parse(STORED.read_text()).unwrap()
    kind, name, key = place
    document["tracks"]["brightness"][kind][name][key] = value
    try:
        vocabulary = load_vocabulary(written(tmp_path_factory.getbasetemp(), tomlkit.dumps(document)))
    except HairpinError as error:
        assert f"`tracks.brightness.{kind}.{name}" in str(error)
    else:
        assert_every_start_is_closed(vocabulary)


def ranges(*values):
    return st.lists(st.sampled_from(values), min_size=2, max_size=2).map(sorted)


COSTS = st.sampled_from([-100, -5, 0, 4, 100])
PRIMITIVES = st.fixed_dictionaries(
    {"duration_s": ranges(0.001, 0.02, 0.3, 0.5), "cost": COSTS},
    optional={
        "shape": st.sampled_from(["wave", "attack", "rest"]),
        "slope": ranges(-10_000, -3, 0, 3, 10_000),
        "change": ranges(-10_000, -3, 0, 3, 10_000),
        "roughness": st.sampled_from([0.001, 1]),
        "cost_per_s": COSTS,
    },
)
PROFILES = st.fixed_dictionaries(
    {"pattern": st.sampled_from(["a", "b+", "a ! b", "(a | b){2,4}", "a? b* a"]), "cost": COSTS},
    optional={"silent": st.booleans(), "label": st.just("steady"), "amount": ranges(0, 1, 100)},
)


@settings(max_examples=150)
@given(st.sampled_from(["pitch", "loudness"]), PRIMITIVES, PRIMITIVES, PROFILES, PROFILES)
def test_any_valid_vocabulary_closes_what_it_starts(tmp_path_factory, track, a, b, one, two):
    tracks = {track: {"primitives": {"a": a, "b": b}, "profiles": {"one": one, "two": two}}}
    text = tomlkit.dumps({"version": 1, "latency_cap_s": 0.5, "tracks": tracks})
    assert_every_start_is_closed(load_vocabulary(written(tmp_path_factory.getbasetemp(), text)))


def assert_every_start_is_closed(vocabulary):
    processor = Processor(RATE, vocabulary=vocabulary)
    events = [event for event in processor.process(PLAYING) + processor.flush() if event.kind == "profile"]
    json.dumps([event.as_dict() for event in events], allow_nan=False)
    started = Counter(event.id for event in events if event.state == "start")
    assert started == Counter(event.id for event in events if event.state in ("end", "cancel"))


def test_the_command_lists_checks_and_draws(tmp_path, run_hairpin):
    text = STORED.read_text() + "[tracks.pitch.primitives.spare]\nduration_s = [0, 1]\n"
    path, plot = written(tmp_path, text, "[red]$a$.toml"), tmp_path / "plot.svg"
    result = run_hairpin("vocabulary", path, "--json", "--plot", plot)
    rows = {(row["track"], row["profile"]): row for row in map(json.loads, result.stdout.splitlines())}
    assert rows["brightness", "opening"]["address"] == "/hairpin/brightness/open"
    assert rows["brightness", "opening"]["primitives"]["brighten"]["slope"] == [6, 100]
    assert rows["brightness", "other"]["label"] is None
    assert "`tracks.pitch.primitives.spare` is in no pattern" in result.stderr
    assert all(text in plot.read_text() for text in ("[red]$a$", "/hairpin/brightness/flash"))


def test_the_command_shows_the_default_and_suggests_a_name(run_hairpin):
    listing, misspelt = run_hairpin("vocabulary"), run_hairpin("vocabulary", "bloit")
    assert (listing.returncode, listing.stderr) == (0, "")
    assert "/hairpin/pitch/glissando" in listing.stdout
    assert misspelt.returncode == 1
    assert "Did you mean `bloit2010`?" in misspelt.stderr
