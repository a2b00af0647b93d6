import gzip
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

from traces import TraceError, open_trace
from traces.files import lines
from traces.files.output import whole
from traces.files.writer import TraceWriter

STALLED = """
import sys
from pathlib import Path
from traces.files.output import whole
with whole(Path("tables"), False, ["a.csv"]) as draft:
    (draft / "a.csv").write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize(
    ("path", "arguments"),
    [
        ("t", ["run", "--out", "t"]),
        ("w/baseline.jsonl", ["whatif", "--inject", "actual +1%", "--out", "w"]),
        ("s/results.jsonl", ["sweep", "--samples", 1, "--out", "s"]),
    ],
)
def test_force_does_not_take_a_file_that_is_being_written(command, path, arguments):
    with TraceWriter(path) as first:
        first.write(b"one\n")
        status, _, err = command(*arguments, "--days", 1, "--force")
        first.write(b"two\n")
    assert (status, "being written by another" in err, Path(path).read_text()) == (2, True, "one\ntwo\n")
    with TraceWriter(path, overwrite=True) as second:
        second.write(b"3\n")
    assert Path(path).read_text() == "3\n"


@pytest.mark.parametrize("names", [None, ["a"]])
def test_of_two_outputs_that_race_the_later_is_refused(here, names):
    def write(draft, text):
        (draft / "a" if names else draft).write_text(text)

    def race():
        with whole(Path("out"), False, names) as slow:
            with whole(Path("out"), False, names) as quick:
                write(quick, "quick")
            write(slow, "slow")

    with pytest.raises(TraceError, match="already exists"):
        race()
    assert Path("out/a" if names else "out").read_text() == "quick"
    assert [path.name for path in here.iterdir()] == ["out"]


def test_outputs_with_different_files_may_share_a_new_folder(here):
    with whole(Path("out"), False, ["a"]) as slow, whole(Path("out"), False, ["b"]) as quick:
        (slow / "a").touch(), (quick / "b").touch()
    assert sorted(path.name for path in here.rglob("*")) == ["a", "b", "out"]


@pytest.mark.parametrize(("stop", "left"), [(signal.SIGTERM, 0), (signal.SIGKILL, 1)])
def test_a_killed_export_is_cleared_away_at_once_or_by_the_next(here, stop, left):
    with subprocess.Popen([sys.executable, "-c", STALLED], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(stop)
        assert process.wait() == -stop
    assert [path.name[:20] for path in here.iterdir()] == ["twosettle-unfinished"] * left
    with whole(Path("other"), False) as draft:
        draft.touch()
    assert [path.name for path in here.iterdir()] == ["other"]


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("number", [1, 3])
def test_a_line_over_the_limit_is_refused_by_name_without_being_held(demo, here, monkeypatch, pack, number):
    monkeypatch.setattr(lines, "LONGEST_LINE", 32 * 2**20)
    before = b"".join(demo.read_bytes().splitlines(keepends=True)[: number - 1])
    (here / "long").write_bytes(pack(before + b"x" * 40 * 2**20))
    tracemalloc.start()
    with pytest.raises(TraceError, match=f"line {number}: is longer than the limit of 32 MB"):
        list(open_trace("long"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * 2**20


def test_a_long_line_within_the_limit_is_read_whole(demo, here):
    (here / "padded").write_bytes(demo.read_bytes().replace(b"{", b"{" + b" " * 3 * 2**20, 1))
    assert list(open_trace("padded")) == list(open_trace(demo))


def test_a_run_does_not_write_a_line_that_could_not_be_read(command, monkeypatch):
    monkeypatch.setattr(lines, "LONGEST_LINE", 2**10)
    status, _, err = command("run", "--out", "t")
    assert (status, "longer than the limit" in err) == (2, True)


@pytest.mark.parametrize(("reader", "name"), [("report", "live.html"), ("export", "live.xlsx")])
def test_no_output_replaces_a_trace_that_is_being_written(command, demo, reader, name):
    with TraceWriter(name, overwrite=False) as writer:
        writer.write(b"one\n")
        status, _, err = command(reader, demo, "--out", name, "--force")
    assert status == 2
    assert "being written by another run" in err
    assert Path(name).read_text() == "one\n"
