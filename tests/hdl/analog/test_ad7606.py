from amaranth.sim import Simulator

from foregaze.hdl.analog.ad7606 import Ad7606


def test_the_change_is_the_distance_from_the_conversion_before():
    adc, seen = Ad7606(12e6, channels=2), []
    conversions = [[100, 200], [103, 190], [60, 230], [-5, 230], [-5, 230], [-32768, 32767]]

    async def bench(ctx):
        for x, y in conversions:
            await ctx.tick().until(adc.idle)
            for pin, cycles in ((adc.start, 1), (adc.pins.busy, 20)):
                ctx.set(pin, 1)
                await ctx.tick().repeat(cycles)
                ctx.set(pin, 0)
            bits, was_high = (x & 0xFFFF) << 16 | y & 0xFFFF, True
            while not ctx.get(adc.done):
                bits <<= ctx.get(adc.pins.sclk) and not was_high
                was_high = ctx.get(adc.pins.sclk)
                ctx.set(adc.pins.dout, bits >> 31 & 1)
                await ctx.tick()
            assert list(ctx.get(adc.codes)) == [x, y]
            seen.append(ctx.get(adc.change))

    simulator = Simulator(adc)
    simulator.add_clock(1 / 12e6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen[1:] == [13, 83, 65, 0, 255]
