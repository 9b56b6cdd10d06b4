import pytest

from foregaze.cli import main
from support import read_csv


@pytest.fixture
def predict(tmp_path):
    def predict(text, options=""):
        file, out = tmp_path / "gaze.csv", tmp_path / "out.csv"
        file.write_text(text)
        status = main(["predict", str(file), "--out", str(out), "--engine=float", *options.split()])
        rows = read_csv(out) if status == 0 else []
        return [[float(row[name]) for name in ("time_ms", "x", "y")] for row in rows]

    return predict


def test_options_settle_what_the_file_does_not(predict, capsys):
    text = "a;b;c\n0,5;0,25;7\n0,5;0,5;7,002\n"
    assert predict(text) == []
    assert "--columns" in capsys.readouterr().err
    options = "--columns c,a,b --time-unit s --units fraction --resolution 1000x800"
    assert predict(text, options) == [[7000, 500, 200], [7002, 500, 400]]
    assert "2 rows at 500 Hz" in capsys.readouterr().err


def test_the_eye_can_be_chosen(predict):
    text = "time,left_x,left_y,right_x,right_y\n0,100,200,300,400\n1,101,201,301,401\n"
    assert predict(text)[0] == [0, 100, 200]
    assert predict(text, "--eye right")[0] == [0, 300, 400]


def test_large_stamps_are_written_in_full(predict):
    rows = predict("time_ms,x,y\n1700000000000.25,100,200\n1700000000000.75,100,200\n")
    assert [row[0] for row in rows] == [1700000000000.25, 1700000000000.75]
