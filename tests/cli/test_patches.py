import json
import shutil
import subprocess
import sys

from tests.support.command import call_hairpin
from tests.support.paths import PATCHES


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_copies_every_patch_into_a_new_folder(tmp_path):
    folder = tmp_path / "my [live] set" / "пьеса"
    done = call_hairpin("patches", folder)
    assert (done.returncode, done.stderr) == (0, "")
    assert contents(folder) == contents(PATCHES)
    assert str(folder / "pd" / "hairpin-example.pd") in done.stdout


def test_a_second_run_keeps_an_edited_patch_and_restores_a_missing_one(tmp_path):
    call_hairpin("patches", tmp_path)
    edited, missing = tmp_path / "pd" / "hairpin-example.pd", tmp_path / "max" / "hairpin.maxpat"
    edited.write_text("a week of work")
    missing.unlink()

    done = call_hairpin("patches", tmp_path, "--json")
    outcomes = {row["file"]: row["outcome"] for row in map(json.loads, done.stdout.splitlines())}
    assert done.returncode == 0
    assert edited.read_text() == "a week of work"
    assert f"warning: {edited} differs" in done.stderr
    assert (outcomes.pop(str(edited)), outcomes.pop(str(missing))) == ("kept", "copied")
    assert set(outcomes.values()) == {"unchanged"}


def test_a_file_in_place_of_the_folder_is_a_clear_error(tmp_path):
    (tmp_path / "taken").write_text("notes")
    done = call_hairpin("patches", tmp_path / "taken")
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: cannot write {tmp_path / 'taken'}")
    assert (tmp_path / "taken").read_text() == "notes"


def test_it_finds_the_patches_where_a_wheel_puts_them(tmp_path):
    package = tmp_path / "site" / "hairpin"
    shutil.copytree(PATCHES.parent / "hairpin", package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(PATCHES, package / "patches")
    (package / "patches" / "pd" / "hairpin.pd").write_text("from the wheel")
    subprocess.run(
        [sys.executable, "-m", "hairpin", "patches", tmp_path / "out"], cwd=package.parent, check=True
    )
    assert contents(tmp_path / "out") == contents(package / "patches")
