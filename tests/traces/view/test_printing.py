from traces.text import Grid
from traces.view.printing import print_grids


def test_a_table_that_is_a_little_too_wide_closes_up_before_it_breaks_a_name(capsys, monkeypatch):
    row = ["313_STORAGE_1", *["12,345,678"] * 5]
    for columns, width in ((100, 13 + 5 * 13), (13 + 5 * 12, 13 + 5 * 12)):
        monkeypatch.setenv("COLUMNS", str(columns))
        print_grids([Grid("Settlement", ["Unit", *"abcde"], [row])])
        last = capsys.readouterr().out.splitlines()[-1]
        assert last.split() == row
        assert width <= len(last) <= columns
