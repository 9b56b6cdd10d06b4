"""foregaze evaluate"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..hdl.fixed import predict_best
from ..model.config import Config
from ..model.errors import InputError
from ..model.evaluation.comparison import evaluate
from ..model.evaluation.tables import terminal_report
from ..model.files import refuse_overwrite, replacing, write_text
from ..model.predictors.catalogue import CATALOGUE
from ..model.recordings.recording import Recording
from . import options

_PICTURES = ("png", "svg", "pdf")


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="default: a synthetic recording")
    add("--out", type=Path, metavar="REPORT.html", help="write a report with plots")
    add("--plot", type=Path, metavar="FILE.svg", help="write the plot of saccades alone")
    add("--json", action="store_true", help="print every figure as JSON, in place of the table")
    options.add_reading(parser)
    options.add_predictor(parser, several=True)


def run(args: Namespace) -> None:
    if args.plot and args.plot.suffix[1:].lower() not in _PICTURES:
        raise InputError(f"--plot writes {', '.join(_PICTURES)} files, and not {args.plot.name}")
    for out in filter(None, (args.out, args.plot)):
        refuse_overwrite(out, [*args.files, args.config])
    recordings = [options.recording_from(args, path, 60) for path in args.files or [None]]
    configs = _candidates(args, recordings[0])
    total = len(configs) * sum(len(recording.samples) for recording in recordings)
    with options.progress_bar(total, "Evaluating") as bar:
        evaluation = evaluate(recordings, configs, predict_best, bar.update, events=True)

    if args.plot or args.out:  # Matplotlib takes a second to import
        from ..model.evaluation import plots, report

        if args.plot and not evaluation.examples:
            raise InputError("there is no saccade to plot")
        if args.out:
            write_text(args.out, report.html_report(evaluation))
            options.log.info("Wrote %s", args.out)
        if args.plot:
            with replacing(args.plot) as scratch:
                scratch.write_bytes(plots.saccades(args.plot.suffix[1:].lower(), evaluation))
    print(json.dumps(evaluation.as_dict(), indent=1) if args.json else terminal_report(evaluation))


def _candidates(args: Namespace, recording: Recording) -> dict[str, Config]:
    """The configuration file, if there is one, and the presets of the chosen predictors."""
    names = [name.strip() for given in args.predictors or [] for name in given.split(",")]
    if len(args.horizon_ms or ()) > 1:
        raise InputError("evaluate compares at one horizon, and at steps 1-20 besides; give one")
    configs = {}
    if args.config:
        own = options.config_from(Namespace(**{**vars(args), "preset": None}), recording)
        configs[f"{own.predictor} ({args.config.name})"] = own
    for name in names or [name for name, method in CATALOGUE.items() if method.quick]:
        preset = Namespace(**{**vars(args), "predictor": name, "config": None})
        configs[name] = options.config_from(preset, recording)
    return configs
