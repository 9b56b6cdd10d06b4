import gzip

import numpy as np
import pytest

from foregaze.cli import main
from support import read_csv, saccade


@pytest.fixture
def recording(tmp_path):
    """Two trials at 1 kHz. The first starts lost, and has a blink and two dropped rows."""
    rows = [[f"{k}", f"{x:.2f}", f"{y:.2f}"] for k, (x, y) in enumerate(saccade())]
    for row in rows[:2] + rows[50:80]:
        row[1:] = "", ""
    for row in rows[150:]:
        row[0] = f"{int(row[0]) + 1000}"
    del rows[120:122]
    text = "".join(",".join(row) + "\n" for row in [["time_ms", "x", "y"], *rows])
    (tmp_path / "gaze.csv.gz").write_bytes(gzip.compress(text.encode()))
    return tmp_path / "gaze.csv.gz"


def predict(recording, *options):
    out = recording.with_name("out.csv")
    assert main(["predict", str(recording), "--out", str(out), *options]) == 0
    return read_csv(out)


def test_each_row_gets_its_forecast(recording):
    rows = predict(recording)
    assert list(rows[0]) == ["time_ms", "x", "y", "valid", "pred_x", "pred_y"]
    assert len(rows) == 298
    assert list(rows[0].values()) == ["0", "", "", "0", "", ""]
    assert "".join(row["valid"] for row in rows[:82]) == "00" + "1" * 58 + "0" * 20 + "11"
    assert float(rows[70]["pred_x"]) == pytest.approx(400, abs=3)
    first_of_trial = rows[148]
    assert float(first_of_trial["pred_x"]) == pytest.approx(float(first_of_trial["x"]), abs=1e-4)
    assert float(rows[135]["pred_x"]) > float(rows[135]["x"]) + 20


def test_the_three_engines_agree(recording):
    options = "--horizon-ms", "10,2.5", "--uncertainty"
    floating, fixed, rtl = (
        predict(recording, "--engine", engine, *options) for engine in ("float", "fixed", "rtl")
    )
    assert list(fixed[0])[6:] == ["sigma", "pred_x_2.5ms", "pred_y_2.5ms", "sigma_2.5ms"]
    assert rtl == fixed != floating
    a, b = ([[float(v or 0) for v in row.values()] for row in rows] for rows in (floating, fixed))
    assert np.abs(np.subtract(a, b)).max() < 1 / 16


def test_without_a_file_it_says_that_the_recording_is_synthetic(tmp_path, capsys):
    assert main(["predict", "--rate-hz", "250", "--out", str(tmp_path / "out.csv")]) == 0
    assert "synthetic" in capsys.readouterr().err
    assert len(read_csv(tmp_path / "out.csv")) == 5000


def test_the_recording_is_never_overwritten(recording, capsys):
    before = recording.read_bytes()
    assert main(["predict", str(recording), "--out", str(recording)]) == 2
    assert "one of the inputs" in capsys.readouterr().err
    assert recording.read_bytes() == before
