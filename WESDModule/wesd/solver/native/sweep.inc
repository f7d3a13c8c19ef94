/* One build of the inner loop. dispatch.inc includes it once per instruction set,
   with NAME, TARGET and LANES defined. */

#if LANES > 1
typedef double NAME(vector) __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#else
typedef double NAME(vector);
#endif
#define VECTOR NAME(vector)

/* own = weights * (sum of the neighbours in other) / mass - own, on the runs [run, end). */
TARGET INLINE void NAME(step)(double *own, const double *other, const double *inverse_mass,
                              const double *weights, const int32_t *run, const int32_t *end,
                              int dim, int width)
{
    const double w0 = weights[0], w1 = weights[1], along = weights[dim - 1];
    const VECTOR *source = (const VECTOR *)other;
    const int64_t parts = width / LANES;
    for (; run < end; run += 2 * dim + 1) {
        const VECTOR *a = source + run[2] * parts, *b = source + run[3] * parts;
        const VECTOR *c = source + run[2 * dim - 2] * parts, *d = source + run[2 * dim - 1] * parts;
        const VECTOR *e = source + run[2 * dim] * parts;
        VECTOR *__restrict target = (VECTOR *)own + run[0] * parts;
        const int64_t first = run[0], length = run[1];
        for (int64_t i = 0; i < length; i++)
            for (int64_t part = 0; part < parts; part++) {
                const int64_t k = i * parts + part;
                VECTOR sum = w0 * (a[k] + b[k]) + along * (e[k] + e[k + parts]);
                if (dim == 3)
                    sum += w1 * (c[k] + d[k]);
                if (inverse_mass)
                    sum *= inverse_mass[first + i];
                target[k] = sum - target[k];
            }
    }
}

/* gram += own' mass own on slots [begin, end), in patches of 8 x LANES that stay in registers. */
TARGET INLINE void NAME(gram)(double *gram, const double *own, const double *inverse_mass,
                              int64_t begin, int64_t end, int width)
{
    for (int row = 0; row < width; row += 8)
        for (int column = 0; column < width; column += LANES) {
            VECTOR sums[8] = {0};
            for (int64_t i = begin; i < end; i++) {
                const double *voxel = own + i * width;
                VECTOR part = *(const VECTOR *)(voxel + column);
                if (inverse_mass)
                    part *= 1 / inverse_mass[i];
                for (int k = 0; k < 8; k++)
                    sums[k] += voxel[row + k] * part;
            }
            for (int k = 0; k < 8; k++)
                *(VECTOR *)(gram + (row + k) * width + column) += sums[k];
        }
}

TARGET INLINE void NAME(run)(const Sweep *s, int dim, int width, int has_mass)
{
    for (int64_t r = 0; r < s->range_count; r++) {
        const int64_t level = s->ranges[3 * r], columns = 2 * dim + 1;
        const int colour = 1 - level % 2;
        const int32_t *first = s->runs[colour] + s->ranges[3 * r + 1] * columns;
        const int32_t *end = s->runs[colour] + s->ranges[3 * r + 2] * columns, *last = end - columns;
        const double *inverse_mass = has_mass ? s->inverse_mass[colour] : NULL;
        NAME(step)(s->vectors[colour], s->vectors[1 - colour], inverse_mass,
                   s->weights + level * dim, first, end, dim, width);
        if (s->recorded[level])
            NAME(gram)(s->grams + level * width * width, s->vectors[colour], inverse_mass,
                       first[0], last[0] + last[1], width);
    }
}

/* Constant arguments give the usual cases loops of their own, without branches. */
TARGET static void NAME(sweep)(const Sweep *s)
{
    const int has_mass = s->inverse_mass[0] != NULL;
    if (s->width != 8)
        NAME(run)(s, s->dim, s->width, has_mass);
    else if (has_mass)
        NAME(run)(s, s->dim, 8, 1);
    else if (s->dim == 3)
        NAME(run)(s, 3, 8, 0);
    else
        NAME(run)(s, 2, 8, 0);
}

#undef VECTOR
#undef NAME
#undef TARGET
#undef LANES
