import gzip
import json
import shutil
from pathlib import Path

import jsonschema
import pytest
from pytest import approx

import emulator
from traces import TraceError, audit, events, open_trace
from traces.files.schema import json_schema

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_a_trace_cut_anywhere_opens_up_to_its_last_whole_event(demo, here, pack):
    whole, data = list(open_trace(demo)), pack(demo.read_bytes())
    for cut in range(len(data) // 5, len(data) - 200, len(data) // 9):
        (here / "cut").write_bytes(data[:cut])
        trace = open_trace("cut")
        kept = list(trace)
        assert kept == whole[: len(kept)]
        assert len(kept) == data[: cut + 1].count(b"\n") - 1 if pack is bytes else kept
        assert (trace.finished, audit(trace)) == (False, None)
        days = [event.books.load_payment for event in kept if isinstance(event, events.DaySettled)]
        assert trace.summary()["load_payment"] == approx(sum(days))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_trace_that_a_shell_or_an_editor_saved_again(demo, here, encoding):
    (here / "saved").write_bytes((demo.read_text() + "\n").replace("\n", "\r\n").encode(encoding))
    assert list(open_trace("saved")) == list(open_trace(demo))


def test_gzip_members_are_joined_and_a_wrong_checksum_is_damage(demo, here):
    data = demo.read_bytes()
    packed = gzip.compress(data[:5000]) + gzip.compress(data[5000:])
    (here / "joined").write_bytes(packed)
    assert list(open_trace("joined")) == list(open_trace(demo))
    (here / "spoilt").write_bytes(packed[:-8] + bytes(8))
    with pytest.raises(TraceError, match="is damaged"):
        open_trace("spoilt")


@pytest.mark.parametrize(("mechanism", "rebid"), [("hold", False), ("cycle", True)])
def test_a_version_1_header_learns_from_its_mechanism_whether_batteries_rebid(here, mechanism, rebid):
    header = json.loads(gzip.decompress((SAMPLES / "trace-v1.jsonl.gz").read_bytes()).splitlines()[0])
    (here / "old").write_text(json.dumps(header | {"mechanism": mechanism}) + "\n")
    assert open_trace("old").header.batteries_rebid == rebid


@pytest.mark.parametrize(
    ("line", "old", "new", "message"),
    [
        (1, '"version":4', '"version":5', "trace version 5"),
        (1, '"format":"twosettle-trace",', "", "no trace header"),
        (1, '"days":3', '"days":"3"', "line 1: the header is damaged"),
        (1, "America/New_York", "Mars", "unknown time zone"),
        (4, "{", "{{", "line 4: is damaged"),
        (4, '"bid"', '"bribe"', "line 4: is damaged"),
        (4, "2019-07-31", "2019-07-32", "line 4: is damaged"),
        (10, '"gas"', '"coal"', "line 10: is damaged"),
    ],
)
def test_a_newer_version_or_a_damaged_line_is_refused_by_name(demo, here, command, line, old, new, message):
    lines = demo.read_text().splitlines(keepends=True)
    assert old in lines[line - 1]
    lines[line - 1] = lines[line - 1].replace(old, new, 1)
    (here / "bad").write_text("".join(lines))
    with pytest.raises(TraceError, match=message):
        list(open_trace("bad"))
    for arguments in (["replay"], ["audit"], ["run"], ["export", "--out", "x"], ["report", "--out", "x"]):
        status, _, err = command(*arguments, "bad")
        assert (status, message in err) == (2, True)
    assert [path.name for path in here.iterdir()] == ["bad"]


def test_every_line_fits_the_schema(demo):
    validator = jsonschema.Draft202012Validator(json_schema())
    lines = {line["type"]: line for line in map(json.loads, demo.read_text().splitlines())}
    assert len(lines) == 10
    assert all(map(validator.is_valid, lines.values()))
    assert not validator.is_valid(lines["bid"] | {"slope": "steep"})


def test_a_version_1_trace_opens_whole_and_reruns():
    trace = open_trace(SAMPLES / "trace-v1.jsonl.gz")
    assert len(list(trace)) == gzip.decompress((SAMPLES / "trace-v1.jsonl.gz").read_bytes()).count(b"\n") - 1
    assert (trace.finished, audit(trace)) == (True, None)
    again = emulator.run(emulator.load_scenario(SAMPLES / "trace-v1.jsonl.gz"))
    old, new = ([event for event in run if isinstance(event, events.RealTimeCleared)] for run in (trace, again))
    assert [event.da_price for event in new] == approx([event.da_price for event in old])
    # From 09:00 the window reaches negative prices, at which the stored run gave charge a negative value.
    assert [(event.rt_price, event.mw) for event in new[:9]] == [
        (approx(event.rt_price), approx(event.mw, abs=1e-5)) for event in old[:9]
    ]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_a_later_trace_opens_whole_and_reruns(version):
    trace = open_trace(path := SAMPLES / f"trace-v{version}.jsonl.gz")
    assert len(list(trace)) == gzip.decompress(path.read_bytes()).count(b"\n") - 1
    assert (trace.finished, audit(trace)) == (True, None)
    again = emulator.run(emulator.load_scenario(path))
    # Today's rules give these markets an advisory day, so a rerun has the same inputs and not the same results.
    assert again.finished
    for field in ("units", "lines", "reserves", "demand", "prices", "renewables", "price_cap", "storage_bids"):
        assert getattr(again.header, field) == getattr(trace.header, field)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_stored_scenario_opens_and_gives_its_trace(version):
    scenario = emulator.load_scenario(SAMPLES / f"scenario-v{version}.toml")
    header = emulator.stream(scenario.with_papers_defaults()).header
    stored = open_trace(SAMPLES / f"trace-v{version}.jsonl.gz").header
    assert (header.units, header.lines, header.reserves) == (stored.units, stored.lines, stored.reserves)
    assert header.demand.actual_mw == stored.demand.actual_mw


def test_a_version_1_sweep_opens_whole_and_resumes(command, here):
    (here / "sweep").mkdir()
    shutil.copy(SAMPLES / "sweep-v1.jsonl", here / "sweep/results.jsonl")
    arguments = ["--vary", "storage.energy_mwh=50,100", "--samples", 2, "--out", "sweep"]
    assert command("sweep", SAMPLES / "scenario-v1.toml", *arguments)[0] == 0
    assert (here / "sweep/results.jsonl").read_bytes() == (SAMPLES / "sweep-v1.jsonl").read_bytes()
    assert len((here / "sweep/results.csv").read_text().splitlines()) == 5


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_old_trace_gains_postings_that_add_up_to_the_books_that_it_stored(version):
    path = SAMPLES / f"trace-v{version}.jsonl.gz"
    stored = json.loads(gzip.decompress(path.read_bytes()).splitlines()[-1])["books"]
    trace = open_trace(path)
    *_, (_, end, _) = trace.lines()
    postings = [event.postings for event in trace.between(None, end) if hasattr(event, "postings")]
    for row, unit in enumerate(trace.header.units):
        posted = sum(amounts[row] for each in postings for amounts in each.units.values())
        assert posted == pytest.approx(stored["units"][unit.name]["profit"], abs=0.01)
