import json
import os
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from foregaze.cli import main
from foregaze.hdl import predict_fixed
from foregaze.model import Config, Forecasts, InputError, Recording, evaluate, synthetic_recording
from foregaze.model.evaluation.report import html_report
from foregaze.model.evaluation.scoring import Trace
from support import SHARED, needs_shared, real_recording

KALMAN = {"kalman-cv": Config.create("kalman-cv")}


def recording_of(x):
    return Recording("made up", np.arange(len(x)) * 1.0, np.column_stack([x, 0 * x]), 1000, 10)


def oracle(offset_px):
    """An engine that knows the future, and misses it by `offset_px` in x."""

    def engine(samples, config):
        trace = Trace(samples, config.rate_hz, config.px_per_deg)
        position = np.stack([trace.ahead(ms) for ms in config.horizons_ms], 1)
        position = position + np.array([offset_px, 0])
        return Forecasts(position, np.ones(position.shape[:2]), np.ones(len(samples), bool))

    return engine


def test_the_figures_of_a_steady_drift_are_known_in_closed_form():
    drift = recording_of(0.125 * np.arange(4200))  # 12.5 deg/s, which counts as fixation
    figures = evaluate([drift], KALMAN, oracle(2)).as_dict()["predictors"]
    hold, ours = figures["hold"], figures["kalman-cv"]
    assert hold["mean_deg"] == {"saccade": None, "fixation": 0.125, "all": 0.125}
    assert hold["jitter_deg"] == 0.0125
    assert hold["percent_within_0_px"]["all"][3] == pytest.approx(75, abs=0.1)
    assert hold["percent_within_0_px"]["all"][19] == 50
    assert hold["decimated"][0]["percent_within_0_px"]["all"][1] == pytest.approx(75, abs=0.1)
    assert ours["ratio"]["all"] == 1.6
    assert ours["within_sigmas"]["all"] == [0.5, 1, 1]
    assert ours["percent_within_0_px"]["all"] == [50] * 20
    assert ours["percent_within_2_px"]["all"] == [100] * 20


def test_saccades_are_found_and_sorted_by_amplitude():
    ramp = np.clip((np.arange(1000) - 500) / 40, 0, 1)
    steps = recording_of(np.concatenate([30 * ramp, 30 + 100 * ramp, 130 + 5 * ramp]))
    result = evaluate([steps], KALMAN, oracle(1))
    bands = result.as_dict()["predictors"]["kalman-cv"]["by_amplitude_deg"]
    assert [band["saccades"] for band in bands.values()] == [0, 1, 0, 1, 0]
    assert bands["8-16"] == {"saccades": 1, "mean": 0.1, "median": 0.1, "p95": 0.1}


@pytest.mark.parametrize(("offset", "advice"), [(0, "use kalman-cv"), (50, "keep holding")])
def test_the_recommendation_follows_the_figures(offset, advice):
    recording = synthetic_recording(5, 500)
    assert advice in evaluate([recording], KALMAN, oracle(offset)).recommendation()


def test_a_long_recording_scores_the_same_in_pieces(monkeypatch):
    recording = synthetic_recording(60, 500)
    whole = evaluate([recording], KALMAN, predict_fixed).pooled["kalman-cv"].ratios()
    monkeypatch.setattr("foregaze.model.evaluation.comparison._PIECE", 10_000)
    pieces = evaluate([recording], KALMAN, predict_fixed).pooled["kalman-cv"].ratios()
    assert pieces == pytest.approx(whole, abs=0.01)


def test_a_recording_too_short_to_score_is_refused():
    with pytest.raises(InputError, match="nothing to score"):
        evaluate([recording_of(np.arange(15.0))], KALMAN, predict_fixed)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("seconds", [0.3, 5])  # with no saccade, and with some
def test_the_report_stands_alone_and_names_stay_text(seconds):
    name = '<script>alert("x")</script> & $\\frac$'
    recording = replace(synthetic_recording(seconds, 1000), name=name)
    page = html_report(evaluate([recording], {name: KALMAN["kalman-cv"]}, predict_fixed))

    tags, text = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = text.append
    parser.feed(page)
    assert not {"script", "link"} & {tag for tag, _ in tags}
    sources = [attributes["src"] for tag, attributes in tags if tag == "img"]
    assert len(sources) >= 5
    assert all(source.startswith("data:image/") for source in sources)
    assert name in text


def test_the_command_compares_a_configuration_with_presets_and_hold(tmp_path, capsys):
    Config.create("kalman-cv", "thesis", horizons_ms=6).save(tmp_path / "lab.toml")
    command = ["evaluate", "--rate-hz", "250", "--config", str(tmp_path / "lab.toml")]
    command += ["--predictor", "kalman-ca,kalman-cv"]
    assert main([*command, "--plot", str(tmp_path / "plot.png")]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("For 6 ms ahead, ")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert main([*command, "--json"]) == 0
    names = set(json.loads(capsys.readouterr().out)["predictors"])
    assert names == {"hold", "kalman-ca", "kalman-cv", "kalman-cv (lab.toml)"}


@needs_shared
@pytest.mark.parametrize("file", ["jumps-3", "lund-dots", "grid-1200"])
def test_ratios_agree_with_the_yardstick(file):
    command = [sys.executable, SHARED / "score.py", SHARED / f"recordings/{file}.csv.gz", "--json"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = subprocess.check_output(
        [*command, "--", "--predictor", "kalman-cv"], env={**os.environ, "PATH": path}
    )
    ours = evaluate([real_recording(file)], KALMAN, predict_fixed).pooled["kalman-cv"].ratios()
    assert ours == pytest.approx({p: json.loads(printed)[file][p] for p in ours}, abs=0.01)
