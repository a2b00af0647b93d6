import io

from traces.text import Grid
from traces.view.printing import print_grids, print_sentences


def test_a_table_that_is_a_little_too_wide_closes_up_before_it_breaks_a_name(capsys, monkeypatch):
    row = ["313_STORAGE_1", *["12,345,678"] * 5]
    for columns, width in ((100, 13 + 5 * 13), (13 + 5 * 12, 13 + 5 * 12)):
        monkeypatch.setenv("COLUMNS", str(columns))
        print_grids([Grid("Settlement", ["Unit", *"abcde"], [row])])
        last = capsys.readouterr().out.splitlines()[-1]
        assert last.split() == row
        assert width <= len(last) <= columns


def test_a_table_that_cannot_fit_comes_in_even_parts_with_its_labels(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    figures = [f"{n},345,678,901" for n in range(6)]
    print_grids([Grid("Runs", ["", *"abcdef"], [["Load payment, $", *figures]])])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[3:] for line in lines if line.startswith("Load payment, $")] == [figures[:3], figures[3:]]
    assert max(map(len, lines)) <= 80


def test_labels_and_headings_break_between_words(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    grid = Grid("Runs", ["", *["Profit after wear"] * 6], [["Real-time price volatility, $/MWh", *["1,234,567"] * 6]])
    print_grids([grid])
    text = capsys.readouterr().out
    assert set(text.replace("─", "").split()) == set(" ".join([grid.title, *grid.columns, *grid.rows[0]]).split())
    assert max(map(len, text.splitlines())) <= 80


def test_a_sentence_breaks_between_words_only_on_a_terminal_and_a_command_never(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    pipe, terminal, command = io.StringIO(), io.StringIO(), "See it with: twosettle replay runs/run-1.jsonl"
    terminal.isatty = lambda: True
    for stream in (pipe, terminal):
        print_sentences(f"It earned $3,941 in the day-ahead market.\n{command}", stream)
    assert pipe.getvalue() == f"It earned $3,941 in the day-ahead market.\n{command}\n"
    assert terminal.getvalue() == f"It earned $3,941 in\n  the day-ahead\n  market.\n{command}\n"


def test_a_month_is_never_broken_from_its_year(capsys, monkeypatch):
    grid = Grid("By month", ["Month", *["Stored energy"] * 7], [["May 2024", *["1,234,567"] * 7]])
    for columns in range(78, 90):
        monkeypatch.setenv("COLUMNS", str(columns))
        print_grids([grid])
        text = capsys.readouterr().out
        assert text.count("May 2024") == text.count("Month")
        assert text.count("1,234,567") == 7
        assert max(map(len, text.splitlines())) <= columns
