// Find the truth states' candidates, and compare them.
#include "kernel.h"

namespace {

struct Keyed {
    Floats key;
    Ints row;
};

// Merge the sorted stretches that meet at `middle`, with no branch that depends on a key.
INLINE void merge(const Keyed& from, const Keyed& to, Int begin, Int middle, Int end) {
    Int left = begin, right = middle, place = begin;
    auto move = [&](Int source) INLINE_LAMBDA {
        to.key[place] = from.key[source];
        to.row[place++] = from.row[source];
    };
    while (left < middle && right < end) {
        Int is_right = from.key[right] < from.key[left];
        move(left + ((right - left) & -is_right));
        left += 1 - is_right;
        right += is_right;
    }
    while (left < middle) move(left++);
    while (right < end) move(right++);
}

}  // namespace

// Sort the `keys` of each of the steps `first` to `last`, and `order` along with them. Ties keep
// their order. `first_key` says where each step's keys begin.
KERNEL void sort_steps(const Ints& first_key, const Floats& keys, const Ints& order,
                       const Floats& spare_keys, const Ints& spare_order, Int first, Int last) {
    const Keyed own = {keys, order}, spare = {spare_keys, spare_order};
    for (Int step : range(first, last)) {
        Int begin = first_key[step], end = first_key[step + 1];
        auto merge_all = [&](const Keyed& from, const Keyed& to, Int length) INLINE_LAMBDA {
            for (Int left = begin; left < end; left += 2 * length) {
                merge(from, to, left, min(left + length, end), min(left + 2 * length, end));
            }
        };
        for (Int length = 1; length < end - begin; length *= 4) {
            merge_all(own, spare, length);
            merge_all(spare, own, 2 * length);
        }
    }
}

// For the truth rows `first` to `last`, find the sorted `keys` of the row's step that lie from
// `low` to `high`.
KERNEL void find_ranges(const Floats& keys, const Ints& first_key, const Ints& step,
                        const Floats& low, const Floats& high, const Ints& start, const Ints& stop,
                        Int first, Int last) {
    for (Int row : range(first, last)) {
        Int from = first_key[step[row]], to = from;
        // Two bisections at once, with no branch that depends on a key.
        for (Int length = first_key[step[row] + 1] - from; length > 0; length /= 2) {
            Int half = (length + 1) / 2;
            from += half & -Int(keys[from + half - 1] < low[row]);
            to += half & -Int(keys[to + half - 1] <= high[row]);
        }
        start[row] = from;
        stop[row] = max(from, to);
    }
}

// The other kernels compare the rows `first` to `last` of x (N, dim) with their candidates in y (M,
// dim). Each writes the close pairs to `out`, and returns their number.

struct Candidates {
    Ints order;        // (M,)
    Ints start, stop;  // (N,)
};

struct Found {
    Ints32 truth, estimate;
    Floats distance;
};

namespace {

struct Measure {
    double distance;
    bool is_close;
};

// Write every candidate, but count only the close ones, which avoids a branch.
template <class Metric>
INLINE Int compare(const Floats& x, const Floats& y, const Candidates& candidates, Int first,
                   Int last, const Found& out, Metric metric) {
    Int count = 0;
    for (Int row : range(first, last)) {
        for (Int place : range(candidates.start[row], candidates.stop[row])) {
            Measure measure = metric(x.row(row), y.row(place));
            out.truth[count] = row;
            out.estimate[count] = place;
            out.distance[count] = measure.distance;
            count += measure.is_close;
        }
    }
    return count;
}

enum { LEFT, TOP, RIGHT, BOTTOM };

INLINE double area(Floats box) {
    return (box[RIGHT] - box[LEFT]) * (box[BOTTOM] - box[TOP]);
}

}  // namespace

// The distances that this writes are squared.
KERNEL Int close_by_squares(const Floats& x, const Floats& y, const Candidates& candidates,
                            Int first, Int last, double reach, const Found& out) {
    auto in_dimension = [&](Int dimension) INLINE_LAMBDA {
        return compare(x, y, candidates, first, last, out, [=](Floats a, Floats b) INLINE_LAMBDA {
            double square = 0;
            for (Int k : range(dimension)) square += (a[k] - b[k]) * (a[k] - b[k]);
            return Measure{square, square <= reach * reach};
        });
    };
    return x.width == 2 ? in_dimension(2) : in_dimension(x.width);  // The plane's loop unrolls.
}

KERNEL Int close_by_norm(const Floats& x, const Floats& y, const Candidates& candidates, Int first,
                         Int last, double reach, double order, const Found& out) {
    return compare(x, y, candidates, first, last, out, [=](Floats a, Floats b) {
        double norm = 0;
        for (Int k : range(a.size)) norm = max(norm, math::abs(a[k] - b[k]));
        if (0 < norm && norm <= reach && order < INF) {
            double total = 0;  // Dividing by the largest gap keeps high powers in range.
            for (Int k : range(a.size)) total += math::pow(math::abs(a[k] - b[k]) / norm, order);
            norm *= math::pow(total, 1 / order);
        }
        return Measure{norm, norm <= reach};
    });
}

// The distance is 1 - IoU.
KERNEL Int close_by_overlap(const Floats& x, const Floats& y, const Candidates& candidates,
                            Int first, Int last, double c, const Found& out) {
    return compare(x, y, candidates, first, last, out, [=](Floats a, Floats b) {
        double width = min(a[RIGHT], b[RIGHT]) - max(a[LEFT], b[LEFT]);
        double height = min(a[BOTTOM], b[BOTTOM]) - max(a[TOP], b[TOP]);
        double overlap = max(width, 0.0) * max(height, 0.0);
        double distance = overlap > 0 ? 1 - overlap / (area(a) + area(b) - overlap) : 1.0;
        return Measure{distance, distance < c};
    });
}
