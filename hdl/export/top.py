"""The top module of an exported core, with the names and attributes that Vivado looks for."""

from collections.abc import Iterator

from amaranth import ClockDomain, ClockSignal, Module, ResetSignal, Signal
from amaranth.lib.wiring import In

from ..control.shell import ADDED_CYCLES, Shell
from ..predictor import Predictor
from ..verilog import Port, module_verilog
from .core import core_instance, describe

_INFO, _PARAMETER = "X_INTERFACE_INFO", "X_INTERFACE_PARAMETER"
_BUSES = {"s_axi": "aximm", "s_axis": "axis", "m_axis": "axis"}
_MEANINGS = {
    "s_axi_awaddr": "AXI4-Lite, for the registers; tie its valids low if unused",
    "s_axis_tdata": "a sample: x, then y, for each eye; signed, in 1/65536 px",
    "s_axis_tuser": "restart, then lost for each eye; beyond +-8192 px is lost too",
    "m_axis_tdata": "a record: x, y, sigma and flags, x lowest",
    "m_axis_tlast": "the last record of a sample",
    "m_axis_tready": "tie high if the stream is unused",
    "frame_strobe": "each rising edge asks for a position; tie low if unused",
    "frame_valid": "a strobe, in aclk's domain, with the answer",
    "frame_x": "the gaze one horizon after the edge; stays until the next",
    "frame_y": "the same",
    "frame_tracking": "low while the eye is lost",
}


def top_verilog(shell: Shell, predictor: Predictor, name: str) -> tuple[str, list[Port]]:
    """The module `name`, which instantiates `<name>_core`, and its ports."""
    m = Module()
    m.domains += [ClockDomain("sync"), ClockDomain("frame", reset_less=True)]
    m.submodules.shell = shell
    m.submodules.core = core_instance(f"{name}_core", shell.core, shell.config)
    running = Signal()
    m.d.comb += ResetSignal().eq(~running)
    summary = (
        f"{describe(shell.config)}. A sample's first record is valid "
        f"{predictor.latency + ADDED_CYCLES} cycles after the sample is taken, if the core was "
        f"idle. It keeps up with a sample every {predictor.interval} cycles."
    )
    ports = list(_ports(shell, running))
    return module_verilog(m, name, ports, summary), ports


def _ports(shell: Shell, running: Signal) -> Iterator[Port]:
    def signal(kind: str, port: str, pin: str, parameter: str = "") -> dict[str, str]:
        info = {_INFO: f"xilinx.com:signal:{kind}:1.0 {port} {pin}"}
        return {**info, _PARAMETER: parameter} if parameter else info

    buses = f"ASSOCIATED_BUSIF {':'.join(_BUSES)}, ASSOCIATED_RESET aresetn"
    yield Port("aclk", True, ClockSignal(), "clock", signal("clock", "aclk", "CLK", buses))
    reset = signal("reset", "aresetn", "RST", "POLARITY ACTIVE_LOW")
    yield Port("aresetn", True, running, "synchronous reset, active low", reset)

    for bus, kind in _BUSES.items():
        interface = getattr(shell, bus)
        for member, about in interface.signature.members.items():
            name = f"{bus}_{member}"
            info = {_INFO: f"xilinx.com:interface:{kind}:1.0 {bus} {member.upper()}"}
            if member == "awaddr":
                info[_PARAMETER] = "PROTOCOL AXI4LITE"
            value = getattr(interface, member)
            yield Port(name, about.flow == In, value, _MEANINGS.get(name, ""), info)

    meaning, clock = "samples frame_strobe; may be aclk", signal("clock", "frame_clk", "CLK")
    yield Port("frame_clk", True, ClockSignal("frame"), meaning, clock)
    for name, member in shell.signature.members.items():
        if name.startswith("frame_"):
            yield Port(name, member.flow == In, getattr(shell, name), _MEANINGS[name])
    level = signal("interrupt", "irq", "INTERRUPT", "SENSITIVITY LEVEL_HIGH")
    yield Port("irq", False, shell.irq, "high while an enabled interrupt is pending", level)
    yield Port("saccade", False, shell.saccade, "high during one, if the core has events")
