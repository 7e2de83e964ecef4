// Turn a column's cells, each text[begins[k]:ends[k]], into numbers or into distinct words.
#include "kernel.h"

namespace {

constexpr double UNREAD = __builtin_nan("");

// Any 19 digits fit in 64 bits, and so does 5^27. Of the powers of ten, a double holds 10^22.
constexpr Int MAX_DIGITS = 19;
constexpr Int MAX_POWER = 27;
constexpr Int MAX_EXACT_POWER = 22;

struct Powers {
    uint64_t five[MAX_POWER + 1] = {1};
    double ten[MAX_POWER + 1] = {1};

    constexpr Powers() {
        for (Int k = 1; k <= MAX_POWER; k++) {
            five[k] = 5 * five[k - 1];
            ten[k] = 10 * ten[k - 1];
        }
    }
};
constexpr Powers POWERS;

// Return the double nearest to digits * 10^power, as Python's float() does, or else UNREAD.
INLINE double nearest(uint64_t digits, Int power) {
    if (digits == 0) return 0.0;
    // Both operands are exact, so the one operation rounds correctly (Clinger, 1990).
    if (digits <= uint64_t(1) << 53 && power >= -MAX_EXACT_POWER && power <= MAX_EXACT_POWER) {
        return power < 0 ? double(digits) / POWERS.ten[-power] : double(digits) * POWERS.ten[power];
    }
#ifdef __SIZEOF_INT128__
    // digits / 10^k = (digits 2^shift / 5^k) / 2^(shift + k), where the shift leaves a quotient of
    // 63 or 64 bits. Setting its last bit for a remainder makes it round as the true ratio does.
    if (power <= 0 && power >= -MAX_POWER) {
        uint64_t divisor = POWERS.five[-power];
        int shift = 63 + __builtin_clzll(digits) - __builtin_clzll(divisor);
        __uint128_t dividend = __uint128_t(digits) << shift;
        uint64_t quotient = uint64_t(dividend / divisor);
        quotient |= __uint128_t(quotient) * divisor != dividend;
        return __builtin_ldexp(double(quotient), int(power) - shift);
    }
#endif
    return UNREAD;
}

// Reads a number's parts in turn. The byte after a cell is never part of a number.
struct Number {
    const Flags& text;
    Int at;

    INLINE bool take(char sign) {
        if (text[at] != sign) return false;
        at++;
        return true;
    }

    INLINE bool take_sign() { return !take('+') && take('-'); }

    // Append a run of digits to `value`, which wraps round if they are too many. Return their
    // count.
    INLINE Int take_digits(uint64_t& value) {
        Int first = at;
        for (; text[at] >= '0' && text[at] <= '9'; at++) value = 10 * value + (text[at] - '0');
        return at - first;
    }

    INLINE Int take_zeros() {
        Int first = at;
        while (text[at] == '0') at++;
        return at - first;
    }
};

// Read [+-]digits[.digits][e[+-]digits], perhaps with spaces after it.
INLINE double plain_number(const Flags& text, Int begin, Int end) {
    Number number{text, begin};
    bool negative = number.take_sign();
    uint64_t digits = 0, exponent = 0;
    Int zeros = number.take_zeros(), count = number.take_digits(digits), power = 0;
    if (number.take('.')) {
        Int point = number.at;
        if (count == 0) zeros += number.take_zeros();
        count += number.take_digits(digits);
        power = point - number.at;
    }
    if (zeros + count == 0 || count > MAX_DIGITS) return UNREAD;
    if (number.take('e') || number.take('E')) {
        bool down = number.take_sign();
        Int length = number.take_digits(exponent);
        if (length == 0 || length > 3) return UNREAD;
        power += down ? -Int(exponent) : Int(exponent);
    }
    while (number.at < end && text[number.at] == ' ') number.at++;
    if (number.at != end) return UNREAD;
    return negative ? -nearest(digits, power) : nearest(digits, power);
}

// FNV-1a, with its high half folded in, as only the low bits choose a slot.
INLINE uint64_t hash(const Flags& text, Int begin, Int end) {
    uint64_t value = 0xcbf29ce484222325;
    for (Int k : range(begin, end)) value = (value ^ text[k]) * 0x100000001b3;
    return value ^ (value >> 32);
}

INLINE bool are_equal(const Flags& text, const Indices& begins, const Indices& ends, Int a, Int b) {
    Int length = ends[a] - begins[a];
    if (ends[b] - begins[b] != length) return false;
    for (Int k : range(length)) {
        if (text[begins[a] + k] != text[begins[b] + k]) return false;
    }
    return true;
}

}  // namespace

// Store each plain number, and NaN for any other cell.
KERNEL void read_numbers(const Flags& text, const Indices& begins, const Indices& ends,
                         const Floats& values) {
    for (Int k : range(values.size)) values[k] = plain_number(text, begins[k], ends[k]);
}

// Number the distinct cells in `places`, and write each once to `words`, with a zero byte after it.
// Return the bytes written, or -1 if the hash table `slots`, of 2^k zeros, gets over half full.
KERNEL Int number_words(const Flags& text, const Indices& begins, const Indices& ends,
                        const Indices& slots, const Ints& places, const Flags& words) {
    Int count = 0, written = 0, mask = slots.size - 1;
    for (Int k : range(places.size)) {
        Int slot = Int(hash(text, begins[k], ends[k]) & mask);  // A slot holds its first row + 1.
        while (slots[slot] && !are_equal(text, begins, ends, k, slots[slot] - 1)) {
            slot = (slot + 1) & mask;
        }
        if (slots[slot]) {
            places[k] = places[slots[slot] - 1];
            continue;
        }
        if (2 * count >= slots.size) return -1;
        slots[slot] = uint32_t(k + 1);
        places[k] = count++;
        for (Int at : range(begins[k], ends[k])) words[written++] = text[at];
        words[written++] = 0;
    }
    return written;
}
