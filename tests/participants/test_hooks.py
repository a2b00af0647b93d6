import pytest

import emulator
from participants import MarkUp, Strategy


def truthful(self, view):
    return view.truthful


def made(base=Strategy, **members):
    return type("Mine", (base,), members)()


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (made(), "overrides none of bid, day_ahead, real_time"),
        (made(offer=truthful), "overrides none of"),
        (made(realtime=truthful), "'realtime', which is never called. Did you mean 'real_time'"),
        (made(day_ahead=truthful, real_tiem=truthful), "Did you mean 'real_time'"),
        (made(day_ahead=truthful, real_time_bid=truthful), "Did you mean 'real_time'"),
        (made(bid=truthful, dayAhead=staticmethod(lambda v: v.truthful)), "Did you mean 'day_ahead'"),
        (made(MarkUp, bids=truthful), "Did you mean 'bid'"),
    ],
)
def test_a_method_that_the_market_would_never_call_is_refused(strategy, message):
    with pytest.raises(emulator.InputError, match=f"the strategy of 'gas', Mine, .*{message}"):
        emulator.stream(strategies={"gas": strategy})


def test_strategies_that_mean_what_they_say_are_accepted():
    patched = made()
    patched.real_time = lambda view: view.truthful
    for strategy in (
        Strategy(),
        made(MarkUp, __init__=lambda self: MarkUp.__init__(self, 50)),
        made(bid=lambda self, view: self.real_time_bid(view), real_time_bid=truthful),
        made(real_time=truthful, bids=[], plot_day_ahead=lambda self, axes: None),
        made(real_time=truthful, realtime=truthful),
        patched,
    ):
        assert emulator.stream(strategies={"gas": strategy}).header.intervals


@pytest.mark.parametrize("name", ["run", "check"])
def test_a_scenario_that_names_such_a_strategy_is_refused(command, here, name):
    code = "from participants import Strategy\nclass Late(Strategy):\n    def realtime(self, view): ...\n"
    (here / "misspelt.py").write_text(code)
    status, _, err = command(name, "--set", "generator.gas.strategy=misspelt:Late", "--allow-code")
    assert (status, "Did you mean 'real_time'?" in err, (here / "runs").exists()) == (2, True, False)
