import io
import os
import threading
import time
import zipfile
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import emulator
from emulator.data import download

ZIP = "/isolf/20190801isolf_csv.zip"


def day_table(name, day):
    stamp = "%s:55:00" if name == "pal" else "%s:00"
    return "".join(
        ['"Time Stamp","Load"\n', *(f'"08/{day:02}/2019 {stamp % f"{hour:02}"}",100\n' for hour in range(24))]
    ).encode()


def month_zip(name, days):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for day in days:
            archive.writestr(f"201908{day:02}{name}.csv", day_table(name, day))
    return data.getvalue()


@pytest.fixture
def archive(monkeypatch):
    """A server on this machine. `faults` lists what it does wrong on its next requests."""
    state = SimpleNamespace(asked=[], faults=[])
    state.files = {f"/{name}/20190801{name}_csv.zip": month_zip(name, [1, 2]) for name in download.DATASETS}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            fault, body = state.faults.pop(0) if state.faults else None, state.files.get(self.path)
            if fault == "silence":
                time.sleep(0.6)
            elif isinstance(fault, dict):
                self.send_response(429)
                self.send_header("Retry-After", fault["wait"])
                self.end_headers()
            elif body is None or fault == "busy":
                self.send_error(503 if fault else 404)
            else:
                body = b"<html>Please sign in</html>" if fault == "page" else body
                self.send_response(200)
                if fault != "cut unsized":
                    self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body[: len(body) // 2] if str(fault).startswith("cut") else body)

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("TWOSETTLE_NYISO_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSE_SECONDS", 0)
    state.stop = lambda: (server.shutdown(), server.server_close())
    yield state
    state.stop()


@pytest.fixture
def fetch(archive, command):
    return lambda start="2019-08-01", days=2: command(
        "download", "nyiso", "--start", start, "--days", days, "--out", "data"
    )


def saved(here):
    return sorted(path.name for path in here.rglob("*") if path.is_file())


def test_the_real_zips_are_fetched_once_and_run(archive, fetch, real_data):
    archive.files = {
        f"/{path.parent.name}/{path.name}": path.read_bytes() for path in real_data.glob("nyiso/2019/*/*.zip")
    }
    assert fetch("2019-01-01", 365)[0] == fetch("2019-07-30", 4)[0] == 0
    assert sorted(archive.asked) == sorted(archive.files)
    demand = {"forecast": "data/isolf/201908*", "actual": "data/pal/201908*", "zone": "WEST"}
    assert emulator.run(emulator.load_scenario({"demand": demand, "days": 1})).finished


@pytest.mark.parametrize("fault", ["cut", "cut unsized", "page", "busy", "silence"])
def test_a_bad_reply_is_retried_a_few_times_and_never_kept(archive, fetch, here, fault, monkeypatch):
    archive.faults = [fault] * 3
    with monkeypatch.context() as patch:
        patch.setattr(download, "TIMEOUT_SECONDS", 0.5 if fault == "silence" else 30)
        status, _, err = fetch()
    assert (status, archive.asked, saved(here)) == (1, [ZIP] * 3, [])
    assert "by hand" in err
    archive.faults = [fault]
    assert fetch()[0] == 0
    assert (here / f"data{ZIP}").read_bytes() == archive.files[ZIP]


def test_days_that_the_zip_lacks_come_as_daily_files(archive, fetch, here):
    status, _, err = fetch(days=3)
    assert (status, "no isolf file for 2019-08-03" in err) == (1, True)
    archive.files |= {f"/{name}/20190803{name}.csv": day_table(name, 3) for name in download.DATASETS}
    archive.faults = [None, "cut unsized"]
    assert fetch(days=3)[0] == 0
    assert (here / "data/isolf/20190803isolf.csv").read_bytes() == day_table("isolf", 3)
    assert len(saved(here)) == 4


def test_offline_it_says_what_to_download_by_hand(archive, fetch):
    archive.stop()
    status, _, err = fetch("2019-07-31")
    assert status == 1
    for name in ("isolf/20190701isolf", "pal/20190701pal", "isolf/20190801isolf", "pal/20190801pal"):
        assert f"/{name}_csv.zip into data/{name.split('/')[0]}" in err


def test_days_that_are_not_over_are_refused(archive, fetch):
    assert (fetch("2199-01-01")[0], archive.asked) == (2, [])


def test_prices_are_fetched_under_their_zonal_names(archive, here):
    names = {f"/{name}/20190801{name}_zone_csv.zip": f"{name}_zone" for name in ("damlbmp", "rtlbmp")}
    archive.files = {path: month_zip(stem, [1]) for path, stem in names.items()}
    archive.files |= {f"/{stem[:-5]}/20190802{stem}.csv": day_table(stem, 2) for stem in names.values()}
    address = os.environ["TWOSETTLE_NYISO_URL"]
    counts = [download.download_nyiso(date(2019, 8, 1), 2, here, address, lambda *_: None, prices=True) for _ in "12"]
    assert (counts, sorted(archive.asked)) == ([4, 0], sorted(archive.files))
    assert all((here / path[1:]).read_bytes() == content for path, content in archive.files.items())


def test_days_that_no_zip_has_come_from_the_daily_postings(archive, fetch, here):
    archive.files = {
        f"/{folder}/CSV/2019/08/{day:02}/{name}-201908{day:02}.csv": day_table(name, day)
        for name, folder in (("isolf", "ISO_LF"), ("pal", "RT_ACTUAL_LOAD"))
        for day in (1, 2)
    }
    assert fetch()[0] == 0
    assert saved(here) == ["20190801isolf.csv", "20190801pal.csv", "20190802isolf.csv", "20190802pal.csv"]


def test_days_since_the_move_are_asked_of_the_present_site(monkeypatch, here):
    asked = []
    monkeypatch.setattr(download, "_read", lambda url: asked.append(url) or day_table("damlbmp", 1))
    download.download_nyiso(date(2026, 11, 2), 1, here, None, lambda *_: None, prices=True)
    assert asked == [
        "https://oasis-postings.prod.nysdi.com/DAM_LBMP_ZONE/CSV/2026/11/02/damlbmp_zone-20261102.csv",
        "https://oasis-postings.prod.nysdi.com/RT_TW_LBMP_ZONE/CSV/2026/11/02/rtlbmp_zone-20261102.csv",
    ]


def daily_files(days):
    return {f"/{name}/201908{day:02}{name}.csv": day_table(name, day) for name in download.DATASETS for day in days}


@pytest.mark.parametrize("second_day", [None, b"Time Stamp,Load\n"], ids=["absent", "incomplete"])
def test_a_missing_day_is_reported_once_the_others_are_fetched(archive, fetch, here, second_day):
    archive.files = daily_files([1, 2, 3]) | {"/isolf/20190802isolf.csv": second_day}
    status, _, err = fetch(days=3)
    assert status == 1
    assert ("20190802isolf.csv" if second_day else "no isolf file for 2019-08-02") in err
    assert "into data/pal" not in err
    assert set(saved(here)) == {path.rpartition("/")[2] for path in archive.files} - {"20190802isolf.csv"}


def test_a_site_that_fails_day_after_day_is_left_alone(archive, fetch):
    archive.files = {}
    archive.faults = [None] + ["busy"] * 100
    assert fetch(days=20)[0] == 1
    assert len(archive.asked) == 1 + 3 * 3


@pytest.mark.parametrize("as_date", [False, True])
def test_it_waits_as_long_as_it_is_asked_to(archive, fetch, monkeypatch, as_date):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append, monotonic=time.monotonic))
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=120), usegmt=True)
    archive.faults = [{"wait": later if as_date else "120"}, {"wait": "soon"}]
    assert fetch()[0] == 0
    assert 100 < sum(waits) <= 120


def test_it_stops_if_it_is_asked_to_wait_for_long(archive, fetch):
    archive.faults = [{"wait": "3600"}]
    status, _, err = fetch()
    assert (status, archive.asked) == (1, [ZIP])
    assert "60 minutes" in err


@pytest.mark.parametrize(("prices", "stems"), [(False, ["isolf", "pal"]), (True, ["damlbmp_zone", "rtlbmp_zone"])])
def test_files_saved_under_the_present_sites_names_are_not_fetched_again(archive, here, prices, stems):
    for stem in stems:
        folder = here / stem.removesuffix("_zone")
        folder.mkdir()
        (folder / f"{stem}-20190801.csv").write_bytes(day_table(stem, 1))
    address = os.environ["TWOSETTLE_NYISO_URL"]
    assert download.download_nyiso(date(2019, 8, 1), 1, here, address, lambda *_: None, prices=prices) == 0
    assert archive.asked == []
