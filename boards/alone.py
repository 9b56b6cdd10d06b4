"""Timing a core on its own, with no board's firmware around it."""

from collections.abc import Sequence
from pathlib import Path

from ..hdl.verilog import Port
from .catalogue import BOARDS, find_board
from .ecp5 import Ecp5
from .toolchain import TOP, Layout


def on_ecp5(
    folder: Path, verilog: str, top: str, ports: Sequence[Port], seeds: Sequence[int]
) -> list[Layout]:
    """Placed and routed on the ULX3S 25F's chip, for each seed.

    It has more ports than the chip has pins, so a shift register stands on each side. Paths through
    the ports are therefore timed, and the resources include a flip-flop and a LUT for each output.
    """
    inputs = [port for port in ports if port.is_input and not port.name.endswith("clk")]
    outputs = [port for port in ports if not port.is_input]
    wires = [f".{port.name}(clk)" for port in ports if port.name.endswith("clk")]
    for group, name in ((inputs, "given"), (outputs, "taken")):
        at = 0
        for port in group:
            wires.append(f".{port.name}({name}[{at} +: {port.bits}])")
            at += port.bits
    given, taken = (sum(port.bits for port in group) for group in (inputs, outputs))
    (folder / f"{TOP}.v").write_text(f"""{verilog}
module {TOP}(input clk, input i, output o);
  reg [{given - 1}:0] given;
  reg [{taken - 1}:0] folded;
  wire [{taken - 1}:0] taken;
  {top} core({", ".join(wires)});
  always @(posedge clk) {{given, folded}} <= {{given[{given - 2}:0], i, folded << 1 ^ taken}};
  assign o = folded[{taken - 1}];
endmodule
""")
    tools = Ecp5(find_board(BOARDS[0]).platform())
    tools.synthesise(folder)
    return [tools.place(folder, 125, seed, pins=False) for seed in seeds]
