// The driver's two register functions, as AXI4-Lite transfers on a Verilated core.

#include "Vtop.h"
#include "foregaze_imm.h"

static VerilatedContext context;
static Vtop top{&context};

static void tick() {
    top.aclk = 0;
    top.eval();
    top.aclk = 1;
    top.eval();
}

static void until(const uint8_t &signal) {
    for (int cycles = 0; !signal; cycles++, tick())
        if (cycles > 10000) abort();
}

extern "C" void reset() {
    top.m_axis_tready = top.s_axi_bready = top.s_axi_rready = 1;
    top.aresetn = 0;
    tick();
    top.aresetn = 1;
}

uint32_t foregaze_imm_read(uintptr_t base, uint32_t offset) {
    top.s_axi_araddr = base + offset;
    top.s_axi_arvalid = 1;
    until(top.s_axi_arready);
    tick();
    top.s_axi_arvalid = 0;
    until(top.s_axi_rvalid);
    uint32_t word = top.s_axi_rdata;
    tick();
    return word;
}

void foregaze_imm_write(uintptr_t base, uint32_t offset, uint32_t word) {
    top.s_axi_awaddr = base + offset;
    top.s_axi_wdata = word;
    top.s_axi_wstrb = 15;
    top.s_axi_awvalid = top.s_axi_wvalid = 1;
    until(top.s_axi_awready);
    tick();
    top.s_axi_awvalid = top.s_axi_wvalid = 0;
    until(top.s_axi_bvalid);
    tick();
}
