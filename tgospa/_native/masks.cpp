// Measure and intersect masks without unpacking them. `_masks/runs.py` describes their text, and
// has checked every mask that arrives here.
#include "kernel.h"

struct Texts {
    Flags characters;
    Ints first;  // (masks + 1,)
};

namespace {

// Walks along one mask's spans. The current one covers the pixels from `start` to before `stop`.
class Reader {
public:
    Int start = 0;
    Int stop = 0;

    Reader(const Texts& texts, Int mask)
        : characters(texts.characters), place(texts.first[mask]), end(texts.first[mask + 1]) {}

    // Move to the next span, which may be empty. Return whether there is one.
    INLINE bool advance() {
        if (place == end) return false;
        // The first three runs are written whole, and the later ones as differences.
        gap = number() + (spans > 1 ? gap : 0);
        if (place == end) return false;
        length = number() + (spans > 0 ? length : 0);
        start = stop + gap;
        stop = start + length;
        spans += 1;
        return true;
    }

private:
    Flags characters;
    Int place;
    Int end;
    Int spans = 0;
    Int gap = 0;
    Int length = 0;

    INLINE Int number() {
        Int value = 0;
        Int weight = 1;
        Int code = characters[place++] - '0';
        while (code >= 32 && place < end) {
            value += (code - 32) * weight;
            weight *= 32;
            code = characters[place++] - '0';
        }
        return value + ((code ^ 16) - 16) * weight;
    }
};

enum { LEFT, TOP, WIDTH, HEIGHT };

}  // namespace

// Fill in `area` (masks,) and `box` (masks, 4), which arrive as 0.
KERNEL void measure_masks(const Texts& texts, Int height, const Ints& area, const Ints& box) {
    for (Int mask : range(area.size)) {
        Int pixels = 0, left = 0, right = 0, top = height, bottom = 0;
        Int column = 0;
        for (Reader span(texts, mask); span.advance();) {
            if (span.start == span.stop) continue;
            // Most spans lie in the column after the last, which spares a division.
            column += span.start >= (column + 1) * height;
            if (span.start >= (column + 1) * height) column = span.start / height;
            if (pixels == 0) left = column;
            top = min(top, span.start - column * height);
            bottom = max(bottom, span.stop - column * height);
            pixels += span.stop - span.start;
            right = span.stop;
        }
        if (pixels == 0) continue;
        if (bottom > height) top = 0;  // A span that goes on in the next column touches both edges.
        area[mask] = pixels;
        box(mask, LEFT) = left;
        box(mask, TOP) = top;
        box(mask, WIDTH) = (right - 1) / height + 1 - left;
        box(mask, HEIGHT) = min(bottom, height) - top;
    }
}

// Count the pixels that mask `i[pair]` of x shares with mask `j[pair]` of y.
KERNEL void intersect_masks(const Texts& x, const Ints& i, const Texts& y, const Ints& j,
                            const Ints& shared) {
    for (Int pair : range(shared.size)) {
        Reader a(x, i[pair]), b(y, j[pair]);
        Int pixels = 0;
        while (a.stop < b.stop ? a.advance() : b.advance()) {
            pixels += max<Int>(min(a.stop, b.stop) - max(a.start, b.start), 0);
        }
        shared[pair] = pixels;
    }
}

// Write one mask's spans to the rows of `out`, as start and stop. Return their number.
KERNEL Int list_spans(const Texts& texts, const Ints& out) {
    Int count = 0;
    for (Reader span(texts, 0); span.advance(); count++) {
        out(count, 0) = span.start;
        out(count, 1) = span.stop;
    }
    return count;
}
