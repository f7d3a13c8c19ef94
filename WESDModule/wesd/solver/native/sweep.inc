/* One build of the inner loop. loop.c includes it once per instruction set, having defined a
   VECTOR of LANES numbers, its operations, and TURN, which rotates it down by one lane. */

#define LOAD OP(loadu)
#define ADD_TO(at, v) OP(storeu)(at, OP(add)(LOAD(at), v))
#define PARTS (NARROW / LANES)
/* A narrow Gram matrix is summed "folded": as products of one part of a voxel's row with the
   turns of itself and of the later parts. That leaves out most of the symmetric half. */
#define EACH_TURN(p, q) EACH(turn, 0, LANES) if ((p) < (q) || turn <= LANES / 2)
#define FOLDED(p, q, turn) (((p) * PARTS + (q)) * LANES + (turn))
#define EACH(index, from, to) UNROLLED for (int index = from; index < (to); index++)

TARGET INLINE void NAME(fold)(VECTOR *sums, const VECTOR *row, const double *mass)
{
    EACH(p, 0, PARTS) {
        const VECTOR weighted = mass ? OP(mul)(row[p], OP(set1)(*mass)) : row[p];
        EACH(q, p, PARTS) {
            VECTOR turned = row[q];
            EACH_TURN(p, q) {
                sums[FOLDED(p, q, turn)] = FMA(weighted, turned, sums[FOLDED(p, q, turn)]);
                turned = TURN(turned);
            }
        }
    }
}

static void NAME(unfold)(double *gram)
{
    double whole[NARROW][NARROW];
    for (int p = 0; p < PARTS; p++)
        for (int q = p; q < PARTS; q++)
            EACH_TURN(p, q)
                for (int lane = 0; lane < LANES; lane++) {
                    const int i = p * LANES + lane, j = q * LANES + (lane + turn) % LANES;
                    whole[i][j] = whole[j][i] = gram[FOLDED(p, q, turn) * LANES + lane];
                }
    for (int k = 0; k < NARROW * NARROW; k++)
        gram[k] = whole[k / NARROW][k % NARROW];
}

/* own = weights * (sum of the neighbours in other) / mass - own, on the runs [run, end).
   If `folds`, own' mass own is added to the folded gram on the way. */
TARGET INLINE void NAME(step)(double *own, const double *other, const double *masses,
                              const double *weights, const int32_t *run, const int32_t *end,
                              double *gram, int dim, int64_t width, int has_mass, int folds)
{
    const VECTOR w0 = OP(set1)(weights[0]), w1 = OP(set1)(weights[1]);
    const VECTOR along = OP(set1)(weights[dim - 1]);
    VECTOR sums[NARROW * PARTS];
    if (folds)
        EACH(p, 0, PARTS) EACH(q, p, PARTS) EACH_TURN(p, q) sums[FOLDED(p, q, turn)] = OP(set1)(0);
    for (; run < end; run += 2 * dim + 1)
        for (int64_t column = 0; column < width; column += NARROW) {
            const double *source = other + column;
            const double *a = source + run[2] * width, *b = source + run[3] * width;
            const double *c = source + run[2 * dim - 2] * width;
            const double *d = source + run[2 * dim - 1] * width;
            const double *e = source + run[2 * dim] * width;
            const double *mass = has_mass ? masses + 2 * (int64_t)run[0] : NULL;
            double *target = own + run[0] * width + column;
            const int64_t stop = run[1] * width;
            VECTOR behind[PARTS], row[PARTS];
            EACH(p, 0, PARTS) behind[p] = LOAD(e + p * LANES);
            for (int64_t voxel = 0; voxel < stop; voxel += width) {
                EACH(p, 0, PARTS) {
                    const int64_t k = voxel + p * LANES;
                    const VECTOR ahead = LOAD(e + k + width), pair = OP(add)(LOAD(a + k), LOAD(b + k));
                    VECTOR sum = has_mass ? OP(mul)(w0, pair) : FMS(w0, pair, LOAD(target + k));
                    if (dim == 3)
                        sum = FMA(w1, OP(add)(LOAD(c + k), LOAD(d + k)), sum);
                    sum = FMA(along, OP(add)(behind[p], ahead), sum);
                    row[p] = has_mass ? FMS(sum, OP(set1)(mass[1]), LOAD(target + k)) : sum;
                    OP(storeu)(target + k, row[p]);
                    behind[p] = ahead;
                }
                if (folds)
                    NAME(fold)(sums, row, mass);
                if (has_mass)
                    mass += 2;
            }
        }
    if (folds)
        EACH(p, 0, PARTS) EACH(q, p, PARTS) EACH_TURN(p, q)
            ADD_TO(gram + FOLDED(p, q, turn) * LANES, sums[FOLDED(p, q, turn)]);
}

/* gram += own' mass own on slots [begin, end), in patches that stay in registers. */
TARGET INLINE void NAME(wide_gram)(double *gram, const double *own, const double *masses,
                                   int64_t begin, int64_t end, int64_t width)
{
    for (int64_t row = 0; row < width; row += NARROW)
        for (int64_t column = 0; column < width; column += LANES) {
            double *patch = gram + row * width + column;
            VECTOR sums[NARROW];
            EACH(k, 0, NARROW) sums[k] = OP(set1)(0);
            for (int64_t i = begin; i < end; i++) {
                VECTOR part = LOAD(own + i * width + column);
                if (masses)
                    part = OP(mul)(part, OP(set1)(masses[2 * i]));
                EACH(k, 0, NARROW) sums[k] = FMA(OP(set1)(own[i * width + row + k]), part, sums[k]);
            }
            EACH(k, 0, NARROW) ADD_TO(patch + k * width, sums[k]);
        }
}

TARGET INLINE void NAME(run)(const Sweep *s, int dim, int has_mass)
{
    const int64_t width = s->width, columns = 2 * dim + 1;
    for (const int64_t *range = s->ranges; range < s->ranges + 3 * s->range_count; range += 3) {
        const int64_t level = range[0], colour = 1 - level % 2;
        const int32_t *first = s->runs[colour] + range[1] * columns;
        const int32_t *end = s->runs[colour] + range[2] * columns, *last = end - columns;
        const double *other = s->vectors[1 - colour], *masses = s->masses[colour];
        const double *weights = s->weights + level * dim;
        double *own = s->vectors[colour], *gram = s->grams + level * width * width;
        if (width != NARROW) {
            NAME(step)(own, other, masses, weights, first, end, NULL, dim, width, has_mass, 0);
            if (s->recorded[level])
                NAME(wide_gram)(gram, own, masses, first[0], last[0] + last[1], width);
        } else if (s->recorded[level])
            NAME(step)(own, other, masses, weights, first, end, gram, dim, NARROW, has_mass, 1);
        else
            NAME(step)(own, other, masses, weights, first, end, NULL, dim, NARROW, has_mass, 0);
    }
}

/* Constant arguments give each case a loop of its own, without branches. */
TARGET static void NAME(sweep)(const Sweep *s)
{
    if (s->masses[0])
        s->dim == 3 ? NAME(run)(s, 3, 1) : NAME(run)(s, 2, 1);
    else
        s->dim == 3 ? NAME(run)(s, 3, 0) : NAME(run)(s, 2, 0);
    for (int64_t level = 0; level < s->levels; level++)
        if (s->width == NARROW && s->recorded[level])
            NAME(unfold)(s->grams + level * NARROW * NARROW);
}

#undef NAME
#undef TARGET
#undef LANES
#undef VECTOR
#undef OP
#undef FMA
#undef FMS
#undef TURN
