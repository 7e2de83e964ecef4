// The balanced formulation's sweeps, in logarithms, over (m, n + 1) matrices.
// `solvers/_all_pairs_sinkhorn/balanced_sweeps.py` explains the fields.
#include "vectors.h"

struct DenseChains {
    Floats gain;  // (T, m, n + 1)
    double scale;
    Floats potential;  // (T, n + 1)
    Floats hop, stay;  // (T,)
    Floats future;     // (T, m, n + 1)
    Int truths;
    Int vector_bits;
};

struct Workspace {
    Floats past, v, first, second;  // (m, n + 1)
    Floats shift;                   // (m,)
    Floats mass, dummy;             // (n + 1,)
};

namespace {

// The floor on exponents changes no digit of a sum that is above this, which is exp(floor + 60).
constexpr double RELIABLE = 2.4977275669152505e-122;

// The rows that are taken together: they fill whole vectors, and stay in the nearest cache.
constexpr Int BLOCK = 8;

// Write a row less its largest value to `out`, and return that value.
INLINE double lower_row(Floats row, Floats out) {
    double top = largest(row);
    for (Int j : range(row.size)) out[j] = floored(row[j] - top);
    return top;
}

INLINE double log_add_exp(double a, double b) {
    return max(a, b) + math::log1p(math::exp(-math::abs(a - b)));
}

template <class Math>
struct Sweeps {
    const DenseChains chains;
    const Workspace work;
    const Int m = chains.truths;
    const Int n = chains.potential.width - 1;
    const Int T = chains.potential.size / (n + 1);

    INLINE Floats at(Floats matrices, Int t) const { return matrices.rows(t * m, m); }

    // Write each row's largest value to `top` (m,), and `exp(values - top)` to `out`.
    INLINE void exp_rows(Floats values, Floats top, Floats out, Int first, Int count) const {
        for (Int i : range(first, first + count)) top[i] = lower_row(values.row(i), out.row(i));
        Math::exp_all(out.rows(first, count));
    }

    // v = message + gain / epsilon + potential, at step t.
    INLINE void weigh(Floats message, Int t) const {
        Floats potential = chains.potential.row(t);
        for (Int i : range(m)) {
            Floats from = message.row(i), gain = at(chains.gain, t).row(i), v = work.v.row(i);
            for (Int j : range(n + 1)) {
                v[j] = Math::multiply_add(chains.scale, gain[j], from[j]) + potential[j];
            }
        }
    }

    // Carry v over the switch after step t, where `hop = log(a)` and `stay = log(1 - a ** 2)`.
    //
    // Outside the logarithms, `r = v[n] + a * sum(v[:n])` and `out = (1 - a ** 2) * v / r + a`.
    // `shift` (m,) receives `log(r)`.
    INLINE void send_rows(Int t, Floats out, Floats shift, Int first, Int count) const {
        double hop = chains.hop[t], stay = chains.stay[t];
        exp_rows(work.v, shift, out, first, count);
        // The same exponentials serve again, scaled by up to 1 / a ** 2, unless that lifts the
        // floor.
        bool reuse = -2 * hop < -60 - LEAST_EXPONENT && stay > LEAST_EXPONENT / 2;
        for (Int i : range(first, first + count)) {
            Floats v = work.v.row(i), row = out.row(i);
            double top = shift[i];
            shift[i] = log_add_exp(v[n], top + hop + math::log(sum(row, n)));
            double offset = stay - shift[i] - hop;
            if (reuse) {
                double scale = math::exp(top + offset);
                for (Int j : range(n + 1)) row[j] *= scale;
            } else {
                for (Int j : range(n + 1)) row[j] = floored(-math::abs(v[j] + offset));
            }
        }
        if (!reuse) Math::exp_all(out.rows(first, count));
        Math::log1p_all(out.rows(first, count));
        for (Int i : range(first, first + count)) {
            Floats v = work.v.row(i), row = out.row(i);
            double offset = stay - shift[i];
            for (Int j : range(n)) row[j] += max(v[j] + offset, hop);
            row[n] = 0;
        }
    }

    INLINE void send(Int t, Floats out, Floats shift) const {
        for (Int first = 0; first < m; first += BLOCK)
            send_rows(t, out, shift, first, min(BLOCK, m - first));
    }

    // Write `v + future` to `joint`, and `exp(joint - shift)`, whose rows sum to 1, to `out`.
    INLINE void marginals(Int t, Floats joint, Floats shift, Floats out) const {
        Floats future = at(chains.future, t);
        for (Int first = 0; first < m; first += BLOCK) {
            Int count = min(BLOCK, m - first);
            for (Int k : range(first * (n + 1), (first + count) * (n + 1)))
                joint[k] = work.v[k] + future[k];
            exp_rows(joint, shift, out, first, count);
            for (Int i : range(first, first + count)) {
                Floats row = out.row(i);
                double total = sum(row, n + 1), share = 1 / total;
                shift[i] += math::log(total);
                for (Int j : range(n + 1)) row[j] *= share;
            }
        }
    }

    // The log mass of a column that is too light to sum outside the logarithms.
    INLINE double log_column(Floats joint, Floats shift, Int j, double log_dummy) const {
        double top = log_dummy;
        for (Int i : range(m)) top = max(top, joint(i, j) - shift[i]);
        double total = Math::exp(floored(log_dummy - top));
        for (Int i : range(m)) total += Math::exp(floored(joint(i, j) - shift[i] - top));
        return top + math::log(total);
    }

    // Give step t's columns the masses (1, ..., 1, m).
    INLINE void fit_columns(Int t, Floats shift) const {
        Floats joint = work.first, plan = work.second, potential = chains.potential.row(t);
        marginals(t, joint, shift, plan);
        // The dummy row has mass n, no gains and no memory.
        double top = lower_row(potential, work.dummy);
        Math::exp_all(work.dummy);
        double share = n / sum(work.dummy, n + 1);
        for (Int j : range(n + 1)) work.mass[j] = work.dummy[j] * share;
        for (Int i : range(m)) {
            Floats row = plan.row(i);
            for (Int j : range(n + 1)) work.mass[j] += row[j];
        }
        for (Int j : range(n + 1)) {
            potential[j] -= work.mass[j] < RELIABLE
                                ? log_column(joint, shift, j, potential[j] - top + math::log(share))
                                : math::log(work.mass[j]);
        }
        potential[n] += math::log(m);
    }

    // Write each truth's expected half switches after step t to `changes` (m,).
    //
    // The kernel's rank-one part acts as a hub. A chain enters it from estimate j with probability
    // `enter[j]`, and leaves it for j with probability `leave[j]`. Each costs half a switch, unless
    // the chain returns to where it was.
    INLINE void count_changes(Int t, Floats plan, Floats future_shift, Floats changes) const {
        Floats future = at(chains.future, t), enter = work.first, leave = work.second, v = work.v;
        double hop = chains.hop[t];
        weigh(at(chains.future, t + 1), t + 1);
        for (Int i : range(m)) {
            double shift = future_shift[i];
            for (Int j : range(n + 1)) enter(i, j) = floored(min(hop - future(i, j), 0.0));
            for (Int j : range(n + 1)) leave(i, j) = floored(min(hop + v(i, j) - shift, 0.0));
        }
        Math::exp_all(enter);
        Math::exp_all(leave);
        for (Int k : range(enter.size)) enter[k] *= plan[k];
        for (Int i : range(m)) {
            double hub = plan(i, n) + sum(enter.row(i), n);
            for (Int j : range(n)) {
                v(i, j) = enter(i, j) * (1 - leave(i, j)) + leave(i, j) * (hub - enter(i, j));
            }
            double total = sum(v.row(i), n);
            changes[i] = total > RELIABLE ? total : 0.0;
        }
    }

    INLINE void backward(Floats shift) const {
        for (Int t : reversed(range(T - 1))) {
            weigh(at(chains.future, t + 1), t + 1);
            send(t, at(chains.future, t), shift.row(t));
        }
    }

    INLINE void forward(Floats shift, Floats row_shift) const {
        for (Int k : range(work.past.size)) work.past[k] = 0;
        for (Int t : range(T)) {
            weigh(work.past, t);
            fit_columns(t, row_shift.row(t));
            weigh(work.past, t);
            send(t, work.past, shift.row(t));
        }
    }

    INLINE void project(Floats future_shift, Floats plan, Floats changes) const {
        for (Int k : range(work.past.size)) work.past[k] = 0;
        for (Int t : range(T)) {
            weigh(work.past, t);
            marginals(t, work.first, work.shift, at(plan, t));
            if (t == T - 1) break;
            send(t, work.past, work.shift);
            count_changes(t, at(plan, t), future_shift.row(t), changes.row(t));
        }
    }
};

}  // namespace

KERNEL Int vector_bits() {
    return find_vector_bits();
}

// Fill `future` with the messages from later steps, and `shift` (T, m) with their shifts.
KERNEL void balanced_backward(const DenseChains& chains, const Workspace& work,
                              const Floats& shift) {
    with_vectors(chains.vector_bits, [&](auto math) INLINE_LAMBDA {
        Sweeps<decltype(math)>{chains, work}.backward(shift);
    });
}

// Give each step's columns their masses, from the first step to the last.
KERNEL void balanced_forward(const DenseChains& chains, const Workspace& work, const Floats& shift,
                             const Floats& row_shift) {
    with_vectors(chains.vector_bits, [&](auto math) INLINE_LAMBDA {
        Sweeps<decltype(math)>{chains, work}.forward(shift, row_shift);
    });
}

// Write the marginals to `plan` (T, m, n + 1), and the half switches to `changes` (T, m).
KERNEL void balanced_project(const DenseChains& chains, const Workspace& work,
                             const Floats& future_shift, const Floats& plan,
                             const Floats& changes) {
    with_vectors(chains.vector_bits, [&](auto math) INLINE_LAMBDA {
        Sweeps<decltype(math)>{chains, work}.project(future_shift, plan, changes);
    });
}
