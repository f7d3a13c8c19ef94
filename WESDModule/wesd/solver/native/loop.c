/* The compiled inner loop, built for several instruction sets that are chosen at run time.
   It calls neither Python nor the C library, so one binary serves every Python on a system.
   No file here is named .h, because Slicer's catalogue skips its trial packaging if it sees one. */

#include <stddef.h>
#include <stdint.h>

/* Raised together with INTERFACE in compiled.py whenever a signature or a meaning changes. */
#define INTERFACE 3
/* The usual width of a block, which has a loop of its own. Others are multiples of it. */
#define NARROW 8

/* compiled.py mirrors this, and says what the fields hold. */
typedef struct {
    double *vectors[2];
    const int32_t *runs[2];
    const double *masses[2];
    const double *weights;
    const int64_t *ranges;
    const uint8_t *recorded;
    double *grams;
    int64_t range_count, levels, dim, width, instruction_set;
} Sweep;

#if defined(_WIN32)
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#if defined(_MSC_VER) && !defined(__clang__)
#define INLINE static __forceinline
#define USING(features)
#define UNROLLED
#else
#define INLINE static inline __attribute__((always_inline))
#define USING(features) __attribute__((target(features)))
#define UNROLLED _Pragma("GCC unroll 8")
#endif

#if defined(__x86_64__) || defined(_M_X64)
#include <immintrin.h>

#define NAME(name) name##_sse2
#define TARGET
#define LANES 2
#define VECTOR __m128d
#define OP(name) _mm_##name##_pd
#define FMA(a, b, c) _mm_add_pd(_mm_mul_pd(a, b), c)
#define FMS(a, b, c) _mm_sub_pd(_mm_mul_pd(a, b), c)
#define TURN(v) _mm_shuffle_pd(v, v, 1)
#include "sweep.inc"

#define NAME(name) name##_avx2
#define TARGET USING("avx2,fma")
#define LANES 4
#define VECTOR __m256d
#define OP(name) _mm256_##name##_pd
#define FMA _mm256_fmadd_pd
#define FMS _mm256_fmsub_pd
#define TURN(v) _mm256_permute4x64_pd(v, _MM_SHUFFLE(0, 3, 2, 1))
#include "sweep.inc"

#define NAME(name) name##_avx512
#define TARGET USING("avx512f")
#define LANES 8
#define VECTOR __m512d
#define OP(name) _mm512_##name##_pd
#define FMA _mm512_fmadd_pd
#define FMS _mm512_fmsub_pd
#define TURN(v) _mm512_permutexvar_pd(_mm512_set_epi64(0, 7, 6, 5, 4, 3, 2, 1), v)
#include "sweep.inc"

static void (*const sweeps[])(const Sweep *) = {sweep_sse2, sweep_avx2, sweep_avx512};

#if defined(_MSC_VER)
#include <intrin.h>
#define CPUID(leaf, out) __cpuidex(out, leaf, 0)
#else
#include <cpuid.h>
#define CPUID(leaf, out) __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3])
#endif

/* How many of `sweeps` can run: the processor has the instructions and the system saves their
   registers. The bits are those of the instructions CPUID and XGETBV. */
EXPORT USING("xsave") int wesd_instruction_sets(void)
{
    enum { HAS_FMA = 1 << 12, HAS_XGETBV = 1 << 27, HAS_AVX2 = 1 << 5, HAS_AVX512F = 1 << 16 };
    enum { SAVES_256 = 0x06, SAVES_512 = 0xe6, EXTENDED_LEAF = 7 };
    int highest[4], basic[4], extended[4];
    CPUID(0, highest);
    CPUID(1, basic);
    if (highest[0] < EXTENDED_LEAF || !(basic[2] & HAS_XGETBV) || !(basic[2] & HAS_FMA))
        return 1;
    CPUID(EXTENDED_LEAF, extended);
    const uint64_t saved = _xgetbv(0);
    if (!(extended[1] & HAS_AVX2) || (saved & SAVES_256) != SAVES_256)
        return 1;
    return (extended[1] & HAS_AVX512F) && (saved & SAVES_512) == SAVES_512 ? 3 : 2;
}

#else
/* Any other processor gets plain C, for the compiler to vectorise. */
#define NAME(name) name##_plain
#define TARGET
#define LANES 1
#define VECTOR double
#define OP(name) PLAIN_##name
#define PLAIN_loadu(at) (*(at))
#define PLAIN_storeu(at, v) (*(at) = (v))
#define PLAIN_set1(x) (x)
#define PLAIN_add(a, b) ((a) + (b))
#define PLAIN_mul(a, b) ((a) * (b))
#define FMA(a, b, c) ((a) * (b) + (c))
#define FMS(a, b, c) ((a) * (b) - (c))
#define TURN(v) (v)
#include "sweep.inc"

static void (*const sweeps[])(const Sweep *) = {sweep_plain};

EXPORT int wesd_instruction_sets(void) { return 1; }
#endif

#if defined(_WIN32) && !__STDC_HOSTED__
/* Without the C library, a DLL brings its own entry point. */
int DllMainCRTStartup(void *module, unsigned reason, void *reserved) { return 1; }
#endif

EXPORT int wesd_interface(void) { return INTERFACE; }

EXPORT void wesd_sweep(const Sweep *sweep) { sweeps[sweep->instruction_set](sweep); }
