import errno
import os
import stat

import pytest
from report_samples import INFEASIBLE, PLAN, SAMPLES

from blendc.dsl.diagnostics import BlendError
from blendc.report.json.reading import from_json, read_text
from blendc.report.output import check_destination, save, write_whole

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and permissions")


def refusal(path, inputs=()):
    with pytest.raises(BlendError) as caught:
        check_destination(path, inputs)
    return caught.value.diagnostics[0].code


def fail_with(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


@pytest.mark.parametrize("name", SAMPLES)
def test_every_plan_saves_in_every_format(tmp_path, name):
    for target in ("plan.json", "plan.HTML", "plan.xlsx", "tables/"):
        save(SAMPLES[name], f"{tmp_path}/{target}")
    assert from_json(read_text(tmp_path / "plan.json")) == SAMPLES[name]
    assert (tmp_path / "plan.HTML").read_bytes().strip().startswith(b"<!DOCTYPE html>")
    assert (tmp_path / "plan.xlsx").read_bytes().startswith(b"PK")
    assert SAMPLES[name].status in (tmp_path / "tables/summary.csv").read_text("utf-8-sig")
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("plan.pdf", "E800"),
        ("plan.csv", "E800"),
        ("plan", "E800"),
        ("missing/plan.json", "E801"),
        ("missing/tables/", "E801"),
        ("file/plan.json", "E801"),
        ("file/", "E802"),
        ("x" * 300 + ".json", "E802"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_destination_is_refused_before_the_solve(tmp_path, name, code):
    (tmp_path / "file").touch()
    assert refusal(f"{tmp_path}/{name}") == code


@pytest.mark.parametrize("ending", [".json", "/"])
def test_a_long_name_is_refused_where_pathlib_hides_the_error(tmp_path, monkeypatch, ending):
    """From Python 3.14 on, these answer False for a name that cannot be looked up."""
    monkeypatch.setattr("pathlib.Path.exists", os.path.exists)
    monkeypatch.setattr("blendc.report.output._is_stream", lambda _: False)
    with pytest.raises(BlendError, match=r"E802.*\n.*choose a shorter name"):
        check_destination(f"{tmp_path}/{'x' * 300}{ending}")


def test_a_folder_that_may_not_be_written_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.touch", fail_with(errno.EACCES))
    assert refusal(tmp_path / "plan.json") == refusal(tmp_path) == "E802"


def test_checking_leaves_nothing_behind(tmp_path):
    check_destination(tmp_path / "plan.json")
    check_destination(f"{tmp_path}/tables/")
    assert not list(tmp_path.iterdir())


@posix_only
def test_an_input_is_never_overwritten_under_any_name(tmp_path):
    lab = tmp_path / "lab.xlsx"
    lab.write_text("results")
    (tmp_path / "soft.xlsx").symlink_to(lab)
    (tmp_path / "hard.xlsx").hardlink_to(lab)
    (tmp_path / "here").symlink_to(tmp_path)
    for name in ("lab.xlsx", "soft.xlsx", "hard.xlsx", "here/lab.xlsx"):
        with pytest.raises(BlendError, match="E803"):
            save(PLAN, tmp_path / name, [tmp_path / "gone.blend", lab])
    assert lab.read_text() == "results"


def test_an_imported_table_in_the_folder_stops_every_write(tmp_path):
    imported = tmp_path / "qualities.csv"
    imported.write_text("name,RON")
    with pytest.raises(BlendError, match=r"E803.*qualities\.csv"):
        save(PLAN, tmp_path, [imported])
    assert list(tmp_path.iterdir()) == [imported]
    assert imported.read_text() == "name,RON"


def test_no_rows_of_an_earlier_plan_remain(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    save(PLAN, tmp_path)
    save(INFEASIBLE, tmp_path)
    filled = {p.name for p in tmp_path.iterdir() if len(p.read_bytes().splitlines()) > 1}
    assert filled == {"summary.csv", "repairs.csv"}
    assert (tmp_path / "notes.csv").read_text() == "mine"


def test_a_full_disk_leaves_things_as_they_were(tmp_path, monkeypatch):
    old = tmp_path / "plan.json"
    old.write_text("old")
    monkeypatch.setattr(os, "fsync", fail_with(errno.ENOSPC))
    for target in (old, f"{tmp_path}/tables/"):
        with pytest.raises(BlendError, match=r"E802.*no space"):
            save(PLAN, target)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "old"


@posix_only
def test_permissions_are_ordinary_and_links_stay_links(tmp_path):
    plain, written, link = (tmp_path / name for name in ("plain", "written", "link"))
    plain.touch()
    write_whole(written, "é")
    assert written.stat().st_mode == plain.stat().st_mode
    written.chmod(0o640)
    link.symlink_to(written)
    write_whole(link, "ü")
    assert link.is_symlink()
    assert (written.read_bytes(), stat.S_IMODE(written.stat().st_mode)) == (b"\xc3\xbc", 0o640)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_whole(pipe, b"model")
        assert reader.read() == b"model"
    assert pipe.is_fifo()
