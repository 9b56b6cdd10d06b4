// Feeds samples through a Verilated core as fast as it takes them. rtl.py loads this library.
// Rows are laid out as in hdl/fixed.py.

#include <cstdint>
#include <cstring>

#include "Vtop.h"

namespace {

struct Harness {
    VerilatedContext context;
    Vtop core{&context};

    void tick() {
        core.clk = 0;
        core.eval();
        core.clk = 1;
        core.eval();
    }

    // Returns the cycles that passed, or -1 if there were more than `patience`.
    int wait_for(const uint8_t &signal, int patience) {
        for (int cycles = 0; cycles <= patience; cycles++, tick())
            if (signal) return cycles;
        return -1;
    }
};

// A port is an integer or an array of words, depending on the number of horizons.
template <class Port> int32_t word(const Port &port, int index) {
    int32_t value;
    std::memcpy(&value, reinterpret_cast<const char *>(&port) + 4 * index, 4);
    return value;
}

}  // namespace

extern "C" Harness *create() {
    auto *harness = new Harness;
    harness->core.sample_valid = harness->core.load_valid = 0;
    harness->core.forecast_ready = harness->core.rst = 1;
    harness->tick();
    harness->core.rst = 0;
    return harness;
}

extern "C" void destroy(Harness *harness) { delete harness; }

// Returns the number of samples that were answered.
extern "C" int run(Harness *harness, int count, int horizons, int patience, const int32_t *in,
                   int32_t *out, int32_t *latencies) {
    Vtop &core = harness->core;
    for (int n = 0; n < count; n++, in += 4) {
        if (harness->wait_for(core.sample_ready, patience) < 0) return n;
        core.sample_x = in[0];
        core.sample_y = in[1];
        core.sample_lost = in[2] < 0;
        core.sample_restart = in[3] < 0;
        core.sample_valid = 1;
        harness->tick();
        core.sample_valid = 0;

        latencies[n] = 1 + harness->wait_for(core.forecast_valid, patience);
        if (latencies[n] == 0) return n;
        for (int h = 0; h < horizons; h++) {
            *out++ = word(core.forecast_x, h);
            *out++ = word(core.forecast_y, h);
            *out++ = word(core.forecast_sigma, h);
        }
        *out++ = -core.forecast_tracking;
    }
    return count;
}
