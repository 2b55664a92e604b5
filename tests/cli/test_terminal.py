import os
import subprocess
import sys

import pytest

import verhulst as vh
from verhulst.cli.terminal import files_named


def test_wildcards_name_files_unless_a_file_has_that_very_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("p2.csv", "p1.csv", "p[1].csv"):
        (tmp_path / name).touch()
    assert files_named(["p?.csv", "-"]) == ["p1.csv", "p2.csv", "-"]
    assert files_named(["p[1].csv"]) == "p[1].csv"
    assert files_named(["q*.csv"]) == "q*.csv"


def test_several_files_are_joined(run, tmp_path):
    for name, count in (("north", 5), ("south", 7)):
        (tmp_path / f"{name}.csv").write_text(f"day,n\n0,1\n1,{count}\n")
    expected = ["north,0.0,1.0,north", "north,1.0,5.0,north", "south,0.0,1.0,south", "south,1.0,7.0,south"]
    assert run("read", tmp_path / "north.csv", tmp_path / "south.csv").out.splitlines()[1:] == expected
    assert run("read", tmp_path / "*.csv").out.splitlines()[1:] == expected


@pytest.mark.parametrize(
    ("label", "suffix", "warns"), [("5 µM", "csv", True), ("5 uM", "csv", False), ("5 µM", "xlsx", False)]
)
def test_a_csv_that_excel_would_garble_points_to_xlsx(run, tmp_path, label, suffix, warns):
    (tmp_path / "in.csv").write_text(f"day,{label}\n0,1\n1,2\n", encoding="utf-8")
    done = run("read", tmp_path / "in.csv", "--output", tmp_path / f"out.{suffix}")
    assert ("garbles its µ" in done.err) == warns
    assert (tmp_path / f"out.{suffix}").read_bytes().startswith(b"series," if suffix == "csv" else b"PK")


def test_too_little_memory_is_one_line(run, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setattr(vh, "read", exhaust)
    done = run("read", "example:yeast")
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert "not enough memory" in done.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output_is_one_line():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "verhulst", "read", "example:yeast"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.splitlines()[1:] == [
        "Error: Cannot write the output: the disk is full. Free some space, or send it to another disk."
    ]
