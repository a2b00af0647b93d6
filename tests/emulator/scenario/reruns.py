from pathlib import Path

from emulator import load_scenario
from emulator.scenario.to_trace import header_of
from traces.files.writer import encode_lines


def header_bytes(scenario):
    return encode_lines([header_of(scenario)])


def from_its_trace(scenario):
    """The scenario that its own header gives, which must be the same to the byte, once every file is gone."""
    for path in [path for path in Path().rglob("*") if path.is_file()]:
        path.unlink()
    Path("run.jsonl").write_bytes(header_bytes(scenario))
    again = load_scenario("run.jsonl")
    assert header_bytes(again) == header_bytes(scenario)
    return again
