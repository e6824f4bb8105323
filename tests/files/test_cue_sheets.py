import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hairpin.errors import HairpinError
from hairpin.files.cue_sheets import MAX_CUES, MAX_FILE_BYTES, read_cue_sheet
from hairpin.models.following.tempo_map import TempoMap

CUES = [(1.5, "intro"), (12.25, "Tempête forte"), (75.0, "007")]
SHEETS = {
    "labels": "1.500000\t1.500000\tintro\n12.250000\t14.000000\tTempête forte\n75.000000\t75.000000\t007\n",
    "frequency rows": "1.5\t2\tintro\n\\\t100.0\t-1.0\n12.25\t14\tTempête forte\n\\\t1\t2\n75\t75\t007\n",
    "labels with decimal commas": "1,500000\t1,500000\tintro\n12,25\t14,0\tTempête forte\n75,0\t75,0\t007",
    "header": "time,name\n1.5,intro\n12.25,Tempête forte\n75,007\n",
    "no header": "1.5, intro\n12.25, Tempête forte\n75, 007\n",
    "semicolons": "sep=;\nZeit;Name;\n1,5;intro;\n;;\n12,25;Tempête forte;\n75;007;\n",
    "quoted decimal commas": '"Time (s)","Cue"\n"1,5","intro"\n"12,25","Tempête forte"\n"75","007"\n',
    "bare decimal commas": "time,name\n1,5,intro\n12,25,Tempête forte\n75,007\n",
    "spaces": "1,5 intro\n12,25   Tempête forte\n75 007\n",
    "pipes": "1,5|intro\n12,25|Tempête forte\n75|007\n",
    "minutes, unsorted": "\n1:15\t007\n\n0:01.5\tintro\n0:00:12,25\tTempête forte\n",
    "name first": "intro,1.5\nTempête forte,12.25 s\n007,75\n",
    "numbered": "1,1.5,intro\n2,12.25,Tempête forte\n3,75,007\n",
    "title and other columns": "Time and tide\n\nCue,End time,Name,Start,Notes\n1,2,intro,1.5,dim\n"
    "2,14,Tempête forte,12.25,\n3,80,007,75,x\n",
}
# Three bars of 3/4 at 120 quarters a minute, then 6/8 at 60.
TEMPO_MAP = TempoMap(480, [(4320, 1.0)], [(0, 3, 4), (4320, 6, 8)])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheets") / "cues.txt"

    def read(content, tempo_map=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_cue_sheet(path, 100.0, tempo_map)

    return read


@pytest.mark.parametrize("layout", SHEETS)
def test_every_layout_gives_the_same_cues(read, layout):
    assert read(SHEETS[layout]) == CUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_every_encoding_gives_the_same_cues(read, encoding, line_end):
    assert read(SHEETS["header"].replace("\n", line_end).encode(encoding)) == CUES


def test_an_accent_that_macos_saves_apart_is_composed(read):
    assert read("1.5,Tempe\u0302te") == [(1.5, "Tempête")]


@given(
    st.lists(
        st.tuples(st.integers(0, 100_000), st.text('ab1é,;|" .', min_size=1).map(str.strip)), min_size=1
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
)
def test_what_the_csv_module_writes_is_read_back(read, cues, separator, point):
    rows = [(f"{ms / 1000:.3f}".replace(".", point), name) for ms, name in cues]
    csv.writer(text := io.StringIO(), delimiter=separator).writerows([("time", "name"), *rows])
    assert read(text.getvalue()) == sorted(((ms / 1000, name) for ms, name in cues), key=lambda cue: cue[0])


@pytest.mark.parametrize("name", ["1e3", "TRUE", "3.10", '"open', 'say "now", twice', "a;b"])
def test_a_label_stays_text(read, name):
    assert read(f"1.0\t1.0\t{name}\n2.0\t3.0\t\n") == [(1.0, name), (2.0, "")]


@pytest.mark.parametrize(
    "sheet",
    [
        "bar,beat,name\n2,1,a\n3,2.5,b\n5,4,c\n",
        "Takt;Schlag;Name\n2;;a\n3;2,5;b\n5;4;c\n",
        "bar:beat,name\n2:1,a\n3:2.5,b\n5:4,c\n",
        "bar 2,a\nbar 3 beat 2.5,b\nm5 b4,c\n",
        "2|1,a\n3|2.5,b\n5|4,c\n",
    ],
)
def test_bars_and_beats_follow_the_metre_and_the_tempo(read, sheet):
    assert read(sheet, TEMPO_MAP) == [(1.5, "a"), (3.75, "b"), (9.0, "c")]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("time,name\n\n1,a\nsoon,b\n", 'line 4: "soon" is not a time'),
        ("soon,a\n2.5,b\n", 'line 1: "soon" is not a time.*header'),
        (",a\n2.5,b\n", 'line 1: "" is not a time'),
        ("1\t1\ta\n\\\t1\t2\n-2\t3\tb\n", 'line 3: "-2" is not a time'),
        ('time,name\n1,"two\nlines"\nnan,b\n', 'line 4: "nan"'),
        ("1:75,a\n", "line 1: .* is not a time"),
        ("1.0,a\n1:41,b\n", "line 2: .* past the end of the reference at 100.00 s"),
        ("bar,beat,name\n2,4,a\n", "line 2: .* has 3 beats"),
        ("bar 0,a\n", "line 1: .* before the first bar"),
        ("1,5,a\n12,25,b\n", 'line 1: "1,5" may be one time or two cells'),
        ("time,name\n", "has no cues"),
        (b"PK\3\4\0\0", "workbook. Save it as CSV"),
        (b"RIFF\0\0\0\0WAVE", "not a text file"),
        pytest.param("1.0,a\n" * (MAX_CUES + 1), "limit of 10,000 cues", id="too many"),
        pytest.param(" " * (MAX_FILE_BYTES + 1), "limit of 1 MiB", id="too large"),
    ],
)
def test_a_bad_sheet_names_the_line_and_the_cause(read, sheet, message):
    with pytest.raises(HairpinError, match=message):
        read(sheet, TEMPO_MAP)


def test_a_recording_has_no_bars(read):
    with pytest.raises(HairpinError, match=r"line 1: .* the reference has no bars"):
        read("bar 3,a\n")


def test_a_missing_sheet_and_a_folder_are_told_apart(tmp_path):
    with pytest.raises(HairpinError, match="does not exist"):
        read_cue_sheet(tmp_path / "none.txt", 1.0)
    with pytest.raises(HairpinError, match="is not a file"):
        read_cue_sheet(tmp_path, 1.0)
