import json
import subprocess
import sys

import pytest

from foregaze.boards import BOARDS, build_bitstream
from foregaze.cli import main
from foregaze.model import Config, InputError
from support import IN_HARDWARE


def test_the_default_build_meets_its_budget(tmp_path):
    command = [sys.executable, "-m", "build_bitstream", "--out", "my build"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Placing and routing" in done.stderr
    assert all(word in done.stdout for word in ("Fmax", "Latency", "LUTs"))

    out = tmp_path / "my build"
    report = json.loads((out / "report.json").read_text())
    assert (report["board"], report["predictor"], report["clock_mhz"]) == ("ulx3s-25f", "imm", 100)
    assert report["fmax_mhz"] >= 100
    assert 0 < report["luts"] <= 4000
    assert report["multipliers"] == 8
    assert b"LFE5U-25F" in (out / "foregaze.bit").read_bytes()[:100]
    assert "PASS at 100.00 MHz" in (out / "nextpnr.log").read_text()
    assert {"foregaze.v", "foregaze.lpf", "foregaze_imm_core.v"} < {f.name for f in out.iterdir()}


def test_missed_timing_leaves_no_bitstream(tmp_path, capsys):
    (tmp_path / "foregaze.bit").write_text("from an earlier build")
    options = ["--predictor", "kalman-cv", "--lanes", "1", "--clock-mhz", "300"]
    assert main(["build", *options, "--out", str(tmp_path)]) == 1
    assert "timing was missed" in capsys.readouterr().err
    assert not list(tmp_path.glob("*.bit"))
    assert json.loads((tmp_path / "report.json").read_text())["timing_met"] is False


@pytest.mark.slow
def test_a_design_too_large_for_the_chip_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"needs \d+ .* has \d+"):
        build_bitstream(Config.create(), tmp_path, lanes=8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "board"),
    [(name, BOARDS[0]) for name in IN_HARDWARE] + [("imm", board) for board in BOARDS[1:]],
)
def test_every_predictor_and_board_builds(tmp_path, name, board):
    assert build_bitstream(Config.create(name), tmp_path, board).fmax_mhz >= 100
    assert (tmp_path / "foregaze.bit").stat().st_size > 50_000
