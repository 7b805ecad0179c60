import csv
import shutil
from pathlib import Path

import openpyxl
import pytest

import isofront
from isofront._loading.problem_file import read_problem_file


def measure(row):
    depth, ribs = float(row["depth"]), int(row["ribs"])
    return {"cost": depth + ribs, "life": depth * int(row["bolt"]), "sag": depth * 2, "level": 1.25}


@pytest.fixture
def rows(cli):
    """The first sheet's rows, filled in."""
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "problem-v1.toml", "p.toml")
    return asked(cli)


def asked(cli):
    cli("ask", "p.toml")
    with Path("designs.csv").open(newline="") as file:
        return [row | measure(row) for row in csv.DictReader(file)]


def saved(rows, without=(), name="designs.csv"):
    with Path(name).open("w", newline="") as file:
        names = [key for key in rows[0] if key not in without]
        writer = csv.DictWriter(file, names, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return name


def test_sheets_told_in_parts_and_in_reverse_give_the_built_in_loops_result(cli, rows):
    for last in (False, False, True):
        cli("tell", "p.toml", saved(rows[:3:-1], without=["id"]))
        printed = cli.json("tell", "p.toml", saved(rows[3::-1]))
        assert printed["done"] == last
        rows = rows if last else asked(cli)
    assert "The run is done" in cli("ask", "p.toml")

    described = read_problem_file("p.toml")
    problem = described.problem()
    problem.model = measure
    expected = isofront.minimize(problem, **described.run).columns()
    assert all(printed["columns"][name] == column.tolist() for name, column in expected.items())


def test_one_sheet_is_filled_in_over_several_days(cli, rows):
    empty = dict.fromkeys(measure(rows[0]), "")
    first = [rows[0] | {"remark": "=cracked"}, rows[1] | empty | {"cost": "failed"}]
    saved([*first, *(row | empty for row in rows[2:])])
    assert "not told" in cli.refuses("ask", "p.toml")
    printed = cli.json("tell", "p.toml", "designs.csv")
    assert (printed["told"], printed["awaited"]) == ({"taken": 2, "failed": 1, "repeated": 0}, 6)
    assert "told before; nothing was changed" in cli.refuses("tell", "p.toml", "designs.csv")
    changed = saved([rows[0] | {"sag": 9}, *rows[2:]])
    assert "row 2: design 0 was told before with other" in cli.refuses("tell", "p.toml", changed)
    assert "Took 6 results; 2 were told before" in cli("tell", "p.toml", saved(first + rows[2:]))
    assert isofront.load("p.sqlite").history.extras["remark"][0] == "=cracked"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"id": 0}, "row 9, column 'id': '0' is there twice"),
        ({"id": 99}, "not the id of a design"),
        ({"depth": 5}, "column 'depth': '5' is outside 0.1 to 2"),
        ({"cost": "about 3"}, "row 9, column 'cost': 'about 3' is not a number"),
    ],
)
def test_one_bad_row_changes_nothing(cli, rows, change, message):
    assert message in cli.refuses("tell", "p.toml", saved([*rows[:-1], rows[-1] | change]))
    assert cli.json("tell", "p.toml")["awaited"] == 8


def test_ids_suffice_and_rounded_settings_pass(cli, rows):
    variables = read_problem_file("p.toml").variables
    cli("tell", "p.toml", saved(rows[:4], without=variables))
    rounded = [row | {"depth": f"{float(row['depth']):.2f}"} for row in rows[4:]]
    cli("tell", "p.toml", saved(rounded))
    assert isofront.load("p.sqlite").history.F[:, 0].tolist() == [row["cost"] for row in rows]


def test_a_workbook_makes_the_round_trip(cli, rows):
    cli("ask", "p.toml", "--out", "lab.xlsx")
    book = openpyxl.load_workbook("lab.xlsx")
    header, *lines = book.active.rows
    for cells, row in zip(lines, rows, strict=True):
        for name, cell in zip(header, cells, strict=True):
            if name.value in measure(row):
                cell.value = row[name.value]
    book.save("lab.xlsx")
    assert "Took 8 results." in cli("tell", "p.toml", "lab.xlsx")


def test_a_batch_queues_program_need_not_be_installed_here(cli, rows):
    Path("p.toml").write_text('command = ["far-away"]\n' + Path("p.toml").read_text())
    assert cli.json("tell", "p.toml", saved(asked(cli)))["n_evals"] == 8


def test_ask_writes_over_no_other_file(cli, rows):
    Path("mine.csv").write_text("years of data\n1\n")
    assert "not a sheet of this run" in cli.refuses("ask", "p.toml", "--out", "mine.csv")
    assert "use isofront ask and tell" in cli.refuses("run", "p.toml")
    assert "begin with isofront ask" in cli.refuses("tell", "p.toml", "--store", "other.sqlite")


def test_the_suggested_commands_stay_with_the_run_file_that_was_given(cli, rows):
    def follow(printed):
        return cli(*printed.rpartition(": isofront ")[2].split())

    printed = cli("ask", "p.toml", "--store", "other.sqlite", "--out", "other.csv")
    saved(rows, name="other.csv")
    assert f"{len(rows)} of " in follow(follow(printed))
    assert isofront.load("other.sqlite").n_evals == len(rows)
    assert isofront.load(read_problem_file("p.toml").store).n_evals == 0


def sheet(cli, *flags):
    cli("ask", "p.toml", *flags)
    with Path("designs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def history():
    return isofront.load("p.sqlite").history.columns()


def test_sheets_of_four_hold_the_awaited_rows_first(cli):
    shutil.copy(Path(__file__).parents[1] / "fixtures" / "problem-v1.toml", "p.toml")
    first = sheet(cli, "-n", 4)
    printed = cli("tell", "p.toml", saved([row | measure(row) for row in first[1:]]))
    assert printed.endswith("1 design awaits results.\nNext: isofront ask p.toml -n 4\n")
    lengths = []
    while not lengths or not cli.json("tell", "p.toml")["done"]:
        rows = sheet(cli, "-n", 4)
        assert lengths or (rows[0], rows[1]["id"]) == (first[0], "4")
        lengths.append(len(rows))
        cli("tell", "p.toml", saved([row | measure(row) for row in rows]))
    assert lengths == [4, 4, 4, 4, 4, 1]
    assert "-n must be" in cli.refuses("ask", "p.toml", "-n", 0)


def test_a_design_is_stored_as_it_was_made(cli, rows):
    made = [rows[0] | {"depth": "1.05", "ribs": 8}, rows[1] | {"depth": "2.001"}, rows[2]]
    assert "Stored as made, not as asked: 2." in cli("tell", "p.toml", saved(made))
    assert history()["depth"].tolist() == [1.05, 2, float(rows[2]["depth"])]
    assert history()["ribs"][0] == 8
    assert "every result" in cli.refuses("tell", "p.toml", saved(made))
    assert "as another design" in cli.refuses("tell", "p.toml", saved(rows[:1]))


def test_amend_corrects_and_withdraws(cli, rows):
    cli("tell", "p.toml", saved([rows[0] | {"cost": 28}, *rows[1:]]))
    saved([rows[0] | {"cost": 2.8}, rows[1] | {"cost": "Withdrawn"}, *rows[2:]])
    assert "tell with --amend" in cli.refuses("tell", "p.toml", "designs.csv")
    assert "not told" in cli.refuses("ask", "p.toml")
    printed = cli.json("tell", "p.toml", "designs.csv", "--amend")
    assert (printed["told"]["amended"], printed["told"]["withdrawn"]) == (1, 1)
    assert history()["cost"][:2].tolist() == [2.8, rows[2]["cost"]]
    assert [row["id"] for row in sheet(cli)] == ["1"]


@pytest.mark.parametrize("gap", ["", "n/a"])
def test_a_late_measurement_completes_its_row(cli, rows, gap):
    cli("tell", "p.toml", saved([rows[0] | {"life": gap, "remark": "wet"}, *rows[1:]]))
    if gap:
        assert (history()["cost"][0], history()["sag"][0]) == (rows[0]["cost"], rows[0]["sag"])
    else:
        (row,) = sheet(cli)
        assert (float(row["cost"]), row["life"], row["remark"]) == (rows[0]["cost"], "", "wet")
    cli("tell", "p.toml", saved([{"id": 0, "life": 7}], name="late.csv"))
    row = {name: column[0] for name, column in history().items()}
    assert (row["status"], row["life"], row["remark"]) == ("ok", 7, "wet")
    assert row["cost"] == rows[0]["cost"]


def test_a_column_that_is_missing_for_new_rows_is_named(cli, rows):
    assert "'life'" in cli.refuses("tell", "p.toml", saved(rows, without=["life"]))


def test_own_experiments_and_replicates_are_added_once(cli, rows):
    own = rows[0] | {"id": "", "depth": 0.5}
    more = [own, *(rows[1] | {"id": "", "cost": cost} for cost in (0.3, 0.35))]
    saved([rows[1] | {"cost": 0.1}, *more])
    assert "ids 8 to 10" in cli("tell", "p.toml", "designs.csv")
    assert history()["cost"].tolist() == [0.1, own["cost"], 0.3, 0.35]
    assert history()["known"].tolist() == [False, True, True, True]
    assert "every result" in cli.refuses("tell", "p.toml", "designs.csv")
    cli("tell", "p.toml", saved([own | {"cost": 9}]), "--amend")
    assert history()["cost"].tolist() == [0.1, 9, 0.3, 0.35]
    unclear = saved([more[1] | {"cost": 9}])
    assert "has the ids 1, 9, 10" in cli.refuses("tell", "p.toml", unclear, "--amend")


def test_an_empty_note_stays_empty_and_a_late_one_leaves_the_search_alone(cli, rows):
    def notes():
        with Path("all.csv").open(newline="") as file:
            return [row["remark"] for row in csv.DictReader(file)][:2]

    cli("tell", "p.toml", saved(rows), "--history", "all.csv")
    assert notes() == ["", ""]
    shutil.copy("p.sqlite", "plain.sqlite")
    cli("tell", "p.toml", saved([rows[0] | {"remark": "wet"}]), "--history", "all.csv")
    assert notes() == ["wet", ""]
    assert sheet(cli) == sheet(cli, "--store", "plain.sqlite")


def test_a_result_that_says_pending_stays_awaited(cli, rows):
    waiting = dict.fromkeys(measure(rows[0]), "PENDING")
    printed = cli.json("tell", "p.toml", saved([rows[0], *(row | waiting for row in rows[1:])]))
    assert (printed["told"]["taken"], printed["awaited"]) == (1, len(rows) - 1)
