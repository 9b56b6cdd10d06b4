import pytest

from foregaze.cli import main


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("predict missing.csv --out out/old", "cannot read missing.csv"),
        ("predict --predictor magic --out out/old", "kalman-cv"),
        ("predict --horizon-ms 5000 --out out/old", "horizons_ms"),
        ("predict --config missing.toml --out out/old", "cannot read missing.toml"),
        ("predict --config tight.toml --out out/old", "cannot hold"),
        ("predict --config tight.toml --predictor kalman-cv --out out/old", "is for imm"),
        ("predict --config tight.toml --preset thesis --out out/old", "use one"),
        ("build --board de10 --out out", "ulx3s-25f"),
        ("build --config tight.toml --out out", "cannot hold"),
        ("build --clock-mhz 101.3 --out out", "PLL"),
        ("build --out out/old", "as a folder"),
        ("verilog --predictor exponential --out out", "software only"),
        ("verilog --lanes 99 --out out", "1 to 8"),
    ],
)
def test_bad_input_gets_a_short_message_and_changes_nothing(
    tmp_path, monkeypatch, capsys, command, complaint
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tight.toml").write_text("format = 1\nsettings.measurement_noise = 1e-9")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/old").write_text("kept")
    assert main(command.split()) == 2
    assert complaint in capsys.readouterr().err.splitlines()[-1]
    assert [file.read_text() for file in (tmp_path / "out").iterdir()] == ["kept"]


@pytest.mark.parametrize("command", ["cosim", "predict --engine rtl --out out.csv"])
def test_a_missing_compiler_is_named_with_its_remedy(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    assert main(command.split()) == 2
    assert "g++ was not found on PATH; install" in capsys.readouterr().err
