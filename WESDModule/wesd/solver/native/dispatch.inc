/* Builds the inner loop for several instruction sets, to be chosen at run time.
   These files are not named .h because Slicer's catalogue skips its trial packaging if it sees one. */

#include <stddef.h>
#include <stdint.h>

typedef struct {
    double *vectors[2];
    const int32_t *runs[2];
    const double *inverse_mass[2];
    const double *weights;
    const int64_t *ranges;
    const uint8_t *recorded;
    double *grams;
    int64_t range_count;
    int dim, width;
} Sweep;

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#define LANES 2
#else
#define INLINE static __forceinline
#define LANES 1
#endif
#define NAME(name) name##_baseline
#define TARGET
#include "sweep.inc"

#if defined(__GNUC__) && defined(__x86_64__)
#define NAME(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 4
#include "sweep.inc"

#define NAME(name) name##_avx512
#define TARGET __attribute__((target("avx512f")))
#define LANES 8
#include "sweep.inc"

static int best_instruction_set(void)
{
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return 0;
    return __builtin_cpu_supports("avx512f") ? 2 : 1;
}
static void (*const sweeps[])(const Sweep *) = {sweep_baseline, sweep_avx2, sweep_avx512};
#else
static int best_instruction_set(void) { return 0; }
static void (*const sweeps[])(const Sweep *) = {sweep_baseline};
#endif

static void run_sweep(const Sweep *sweep, int instruction_set) { sweeps[instruction_set](sweep); }
