// Find the cells of delimited text. `io/text/delimited.py` explains the arguments.
#include "kernel.h"

// What `find_cells` counts, by its place in `found`.
enum Found { ROWS, COMMENTS, BAD_LINE, BAD_WIDTH };

namespace {

struct Cell {
    Int begin, end;
};

// A place in the text, which must end with a newline.
struct Cursor {
    const Flags text;
    const Int separator;
    Int at, line;
    bool unclosed = false;

    INLINE bool is_separator(uint8_t c) const {
        return c == separator || (separator == ' ' && c == '\t');
    }

    INLINE void skip_padding() {
        while (text[at] == ' ' || (separator == ' ' && text[at] == '\t')) at++;
    }

    INLINE void skip_to_end_of_cell() {
        while (!is_separator(text[at]) && text[at] != '\n') at++;
    }

    // Return the inside of a quoted cell. If that holds a quote, or more follows, return it whole.
    Cell quoted_cell() {
        Int opening = at++;
        bool simple = true;
        for (; text[at] != '"' || text[at + 1] == '"'; at++) {
            if (at == text.size - 1) {
                unclosed = true;
                return {opening, at};
            }
            line += text[at] == '\n';
            if (text[at] == '"') {
                simple = false;
                at++;
            }
        }
        Int closing = at++;
        skip_to_end_of_cell();
        simple = simple && !is_filled({closing + 1, at});
        return simple ? Cell{opening + 1, closing} : Cell{opening, at};
    }

    INLINE Cell cell() {
        skip_padding();
        if (text[at] == '"') return quoted_cell();
        Int begin = at;
        skip_to_end_of_cell();
        return {begin, at};
    }

    // Pass the separator after a cell. Return false if the line ends there instead.
    INLINE bool next_cell() {
        if (separator == ' ') skip_padding();
        if (text[at] == '\n') return false;
        if (separator != ' ') at++;
        return true;
    }

    // Tell whether a cell has more than white space and the two bytes of no-break spaces.
    INLINE bool is_filled(Cell cell) const {
        for (Int k : range(cell.begin, cell.end)) {
            if (text[k] > ' ' && text[k] != 0xC2 && text[k] != 0xA0) return true;
        }
        return false;
    }
};

}  // namespace

// Store where each row's first cells lie, passing over blank rows and comments. Stop at a row that
// does not fit. `begins` and `ends` are (columns, rows + 1).
KERNEL void find_cells(const Flags& text, Int start, Int first_line, Int separator, Int least,
                       Int most_filled, Int usual, bool id_first, const Indices& begins,
                       const Indices& ends, const Ints& lines, const Ints& found) {
    Cursor cursor{text, separator, start, first_line};
    const Int columns = ends.size / ends.width;
    for (; cursor.at < text.size; cursor.at++, cursor.line++) {
        Int row = found[ROWS], width = 0, filled = 0;
        lines[row] = cursor.line;
        if (text[cursor.at] == '#' && text[cursor.at + 1] == ' ' && !id_first) {
            while (text[cursor.at] != '\n') cursor.at++;  // A quote in a comment opens nothing.
            found[COMMENTS]++;
            continue;
        }
        Cell first{};
        do {
            Cell cell = cursor.cell();
            if (width == 0) first = cell;
            if (width < columns) {
                begins(width, row) = uint32_t(cell.begin);
                ends(width, row) = uint32_t(cell.end);
            }
            width++;
            if (cursor.is_filled(cell)) filled = width;
        } while (cursor.next_cell());
        if (filled == 0) continue;

        bool fits = !cursor.unclosed && width >= least && (filled <= most_filled || width == usual);
        bool has_hash = !cursor.unclosed && text[first.begin] == '#';
        Cell after_hash{first.begin + 1, min(first.begin + 2, first.end)};
        if (has_hash && !(fits && (id_first || cursor.is_filled(after_hash)))) {
            found[COMMENTS]++;
        } else if (fits && width >= columns) {
            found[ROWS]++;
        } else {
            found[BAD_LINE] = lines[row];
            found[BAD_WIDTH] = cursor.unclosed ? 0 : width;
            return;
        }
    }
}
