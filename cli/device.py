"""foregaze device"""

import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

from ..boards.host.device import SOURCES, Device
from ..boards.host.line import DeviceError
from ..boards.host.recorder import record
from ..boards.host.replay import replay
from ..hdl.export.core import describe
from ..hdl.firmware import DEFAULT_BAUD
from ..hdl.fixed import predict_fixed
from ..model.evaluation.agreement import check_precision
from ..model.files import refuse_overwrite
from ..sim.board import simulated_board
from . import options


def configure(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    made = {}
    for action in (_info, _load, _record, _replay):
        name = action.__name__.removeprefix("_")
        made[name] = own = actions.add_parser(name, help=action.__doc__, description=action.__doc__)
        own.set_defaults(act=action)
        add = own.add_argument
        add("--port", required=True, help="like /dev/ttyUSB0; sim is a simulated board")
        add("--baud", type=options.count, default=DEFAULT_BAUD, help="default: %(default)s")
        add("--timeout-s", type=options.positive, default=2.0, metavar="S", help="default: 2")
        add("--noise", type=options.share, default=0.0, help="for sim: the share of bytes to spoil")
        options.add_eyes(own)
        options.add_events(own)
        options.add_tracker(own)
        options.add_predictor(own)
    for name in ("info", "replay"):
        made[name].add_argument("--json", action="store_true", help="print the result as JSON")
    made["info"].add_argument("--clear", action="store_true", help="then zero the counters")
    made["info"].add_argument("--source", choices=SOURCES, help="first take samples from here")
    made["record"].add_argument("--out", type=Path, required=True, metavar="OUT.csv")
    made["record"].add_argument("--seconds", type=options.positive, help="default: until Ctrl-C")
    made["replay"].add_argument("--samples", type=options.count, metavar="N", help="the first N")
    options.add_recording(made["replay"])


def run(args: Namespace) -> int:
    with ExitStack() as stack:
        port = args.port
        if port == "sim":
            options.log.info("Starting a simulated board, which watches a synthetic recording")
            port = stack.enter_context(simulated_board(options.config_from(args), noise=args.noise))
        return args.act(args, stack.enter_context(Device(port, args.baud, args.timeout_s))) or 0


def _info(args: Namespace, device: Device) -> None:
    """identify the board, and read its counters"""
    if args.source:
        device.source = args.source
    about = {
        name: getattr(device, name)
        for name in ("version", "eyes", "horizons", "has_events", "clock_hz")
    }
    about |= {"layout": f"{device.layout:#010x}", "rate_hz": device.rate_hz}
    _show(args, about | {"source": device.source} | device.health() | device.counters())
    if args.clear:
        device.clear_counters()


def _load(args: Namespace, device: Device) -> None:
    """load settings, a rate, horizons or a tracker's scale, without a rebuild"""
    config = options.config_from(args)
    if args.config is None and args.rate_hz is None:
        config = config.replace(rate_hz=round(device.rate_hz, 1))
    check_precision(config, predict_fixed)
    device.load(config)
    print(f"Loaded {config.predictor}: {describe(device.shaped(config))}")


def _record(args: Namespace, device: Device) -> None:
    """write the converter's samples and their forecasts to a CSV"""
    refuse_overwrite(args.out, [args.config])
    total = args.seconds and round(args.seconds * device.rate_hz)
    options.log.info("Recording; Ctrl-C stops it, and keeps what there is")
    with options.progress_bar(total, "Recording") as bar:
        rows, missing = record(device, args.out, args.seconds or math.inf, bar.update)
    if rows == 0:
        raise DeviceError(f"no sample came, so {args.out} was not written")
    damaged = device.line.decoder.damaged
    print(
        f"Wrote {rows} rows to {args.out}; {missing} are missing, and {damaged} frames were damaged"
    )


def _replay(args: Namespace, device: Device) -> int:
    """send a recording through the board, and compare it with the bit-true model"""
    args.eyes = device.eyes
    recording = options.recording_from(args, args.file, 2)
    config, samples = options.config_from(args, recording), recording.samples[: args.samples]
    with options.progress_bar(len(samples), "Replaying") as bar:
        result = replay(device, samples, config, bar.update)
    options.log.info(
        "The board now holds the settings for this recording, at %g Hz", config.rate_hz
    )
    _show(args, asdict(result) | {"passed": result.passed})
    return 0 if result.passed else 1


def _show(args: Namespace, facts: Mapping[str, object]) -> None:
    lines = (f"{name.replace('_', ' '):18}{value}" for name, value in facts.items())
    print(json.dumps(facts, indent=2) if args.json else "\n".join(lines))
