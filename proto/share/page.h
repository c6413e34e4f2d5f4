/*
 * A share as short numbered lines for paper. Each line has its own check, so a slip in typing is
 * traced to its line. docs/internals/formats.md specifies the format.
 */
#ifndef KC_PROTO_SHARE_PAGE_H
#define KC_PROTO_SHARE_PAGE_H

#include "lib/text/text.h"

#define KC_PAGE_LINES_MAX 48
#define KC_PAGE_LINE_BYTES 15
#define KC_PAGE_HEADER_BYTES 3
#define KC_PAGE_CONTENTS_MAX (KC_PAGE_LINES_MAX * KC_PAGE_LINE_BYTES - KC_PAGE_HEADER_BYTES)

typedef enum {
    KC_PAGE_SHARE = 1, /* the contents are a share's record */
    KC_PAGE_BOX = 2,   /* they are a share in a sealed box */
} kc_page_kind;

/* Appends the lines, each with its line end. `contents` has at most KC_PAGE_CONTENTS_MAX bytes. */
void kc_put_page(kc_buf *out, kc_page_kind kind, kc_bytes contents);

typedef struct {
    uint32_t number; /* from 1 */
    uint8_t data[KC_PAGE_LINE_BYTES];
} kc_page_line;

/* False unless the check holds. A line without its number counts as line `expected`, if not 0. */
bool kc_page_line_read(kc_bytes text, uint32_t expected, kc_page_line *line);

/* The good lines of one page so far. Starts as {0}; wipe it afterwards. */
typedef struct {
    uint64_t present; /* bit i is for line i + 1 */
    uint8_t data[KC_PAGE_LINES_MAX * KC_PAGE_LINE_BYTES];
} kc_page;

void kc_page_add(kc_page *page, const kc_page_line *line);
/* How many lines the whole page has. Without its first line, this is the last one present. */
uint32_t kc_page_length(const kc_page *page);
/* Points `contents` into the page. The error names every line that is missing. */
kc_status kc_page_contents(const kc_page *page, kc_page_kind *kind, kc_bytes *contents,
                           kc_error *err);

/* Finds pages in text. It passes over all that is no good line. Starts as {.lines.rest = text}. */
typedef struct {
    kc_lines lines;
    uint64_t start; /* the line of the text at which the last page began */
} kc_page_scanner;

/* Fills `page` anew. False if there is no further one. */
bool kc_page_scan(kc_page_scanner *scanner, kc_page *page);

#endif
