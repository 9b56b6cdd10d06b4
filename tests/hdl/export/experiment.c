/* A user's program, which changes the horizon halfway. It returns the line of a failure, or 0. */

#include "foregaze_imm.h"
#include "foreign.h"
#include "nearer.h"

#define CHECK(condition) \
    if (!(condition)) return __LINE__

int experiment(int count, const foregaze_point *samples, foregaze_record *records) {
    CHECK(foregaze_imm_probe(0) == FOREGAZE_OK);
    CHECK(foregaze_imm_probe(0x800) == FOREGAZE_NOT_FOUND);
    for (int n = 0; n < count; n++) {
        if (n == count / 4) CHECK(foregaze_imm_load(0, foregaze_set_foreign) == FOREGAZE_OTHER_LAYOUT);
        if (n == count / 2) CHECK(foregaze_imm_load(0, foregaze_set_nearer) == FOREGAZE_OK);
        CHECK(foregaze_imm_push(0, &samples[n]) == FOREGAZE_OK);
        CHECK(foregaze_imm_push(0, &samples[n]) == FOREGAZE_BUSY);
        while (foregaze_imm_busy(0)) {}
        CHECK(foregaze_imm_latest(0, &records[n]) == n + 1);
    }
    CHECK(foregaze_imm_read(0, FOREGAZE_IMM_REG_PERIOD) == 50000);

    foregaze_imm_enable(0, false);
    foregaze_imm_push(0, samples);
    foregaze_imm_strobe(0);
    while (foregaze_imm_frame(0).count == 0) {}
    CHECK(foregaze_imm_frame(0).tracking);
    while (foregaze_imm_counters(0).samples < (uint32_t)count) {}
    CHECK(foregaze_imm_counters(0).overruns == 1);
    foregaze_imm_clear_counters(0);
    CHECK(foregaze_imm_counters(0).samples == 0);
    return 0;
}
