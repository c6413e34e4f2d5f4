/* The files of keycast-lab, through its commands: designs, hash keys, pads, tags and sheets. */
#include <string.h>

#include "client/lab/commands.h"
#include "client/lab/hash_key.h"
#include "client/lab/mac_format.h"
#include "client/lab/sheet_label.h"
#include "tests/fuzz/scratch.h"

#ifdef HAVE_PNG
#include <zlib.h>

#include "client/lab/picture.h"
#endif

#define IDENTITY "1 0 0\n0 1 0\n0 0 1\n"
#define SQUARE "0 0 1 1\n0 1 0 1\n"

/* A command that reads the file "input", and a command that writes such a file or else its text. */
static const struct {
    const char *reader, *writer, *text;
} forms[] = {
    {"verify -t 3 @input", "build -t 3 -n 9 -m 3 --effort 0 -o @input", NULL},
    {"verify --property frameproof -w 2 --transpose @input", NULL, "0 0\n1 1\n2 2\n"},
    {"verify --kind universal @input", "build --kind universal -n 4 -m 2 -o @input", NULL},
    {"verify --kind delta @input", "build --kind delta -n 3 -m 3 -o @input", NULL},
    {"verify --kind strong @input", "build --kind strong -n 3 -m 2 -o @input", NULL},
    {"build -t 2 --from code @input", NULL, "0 0\n0 1\n1 0\n1 1\n"},
    {"build -t 2 --from design @input", NULL, "1 2\n3 4\n1 3\n2 4\n1 4\n2 3\n"},
    {"build -t 2 --from latin @input", NULL, "0 1 2\n1 2 0\n2 0 1\n"},
    {"build -t 2 --from difference-matrix @input", NULL, "0 0 0\n0 1 2\n0 2 1\n"},
    {"convert --from code --to family @input",
     "build --kind universal -n 4 -m 2 --as code -o @input", NULL},
    {"convert --from design --to family @input",
     "build --kind optimal -n 4 -m 2 --as design -o @input", NULL},
    {"convert --from difference-matrix --to family @input",
     "build --kind delta -n 3 -m 3 --as difference-matrix -o @input", NULL},
    {"convert --from orthogonal-array --to family @input",
     "build --kind strong -n 3 -m 2 --as orthogonal-array -o @input", NULL},
    {"verify -t 3 @input", "build -t 3 -n 9 -m 3 --effort 0 --format csv -o @input", NULL},
    {"verify -t 3 @input", "build -t 3 -n 9 -m 3 --effort 0 --format json -o @input", NULL},
    {"verify --kind independent -k 2 @input", NULL, "0 0 0\n0 1 1\n1 0 1\n1 1 0\n"},
    {"verify --property cover-free -w 2 @input", NULL, IDENTITY},
    {"code --property frameproof -w 2 @input", NULL, "0 1 2\n"},
    {"design -t 2 @input", NULL, SQUARE},
    {"combine --by product -t 2 @input @square", NULL, "0 1 2 3\n"},
    {"combine --by kronecker -t 2 @input @square @square", NULL, "0 1 2 3\n"},
    {"combine --by rows -t 2 @square @input", NULL, SQUARE},
    {"combine --by columns -t 2 @square @input", NULL, SQUARE},
    {"decode --property cover-free -w 2 @identity @input", NULL, "101\n"},
    {"decode --property cover-free -w 2 --json @identity @input", NULL, "1,0,0\n"},
    {"decode --property cover-free -w 2 --pools @identity @input", NULL, "1 3\n"},
    {"decode --property cover-free -w 2 @input @word", NULL, IDENTITY},
    {"decode --property frameproof -w 2 @identity @input", NULL, "1\n0\n0\n"},
    {"decode --property identifiable-parent -w 2 @input @word", NULL, "1 2 3\n0 2 3\n0 2 3\n"},
    {"cut --json @input", NULL, "a b 2\nb c\nc d 5\n"},
    {"hash string --key @input @message", "hash key -k 1 -o @input", NULL},
    {"hash numbers --key @key @input", NULL, "1\n2305843009213693950\n"},
};

enum {
    HASH_KEY = KC_COUNT(forms),
    TAG,
    PAD,
    LABEL,
    EPSILON,
    ORDERS,
    SHEET,
    QUALIFIED,
    PARSERS
};

static const kc_command_set *const sets[] = {&kc_lab_family_commands, &kc_lab_hash_commands, NULL};

static kc_status lab(const char *line, kc_error *err)
{
    return scratch_command(sets, line, err);
}

static kc_status read_hash_key(kc_bytes text, kc_error *err)
{
    kc_hash_key key = {0}, again = {0};
    kc_buf written = {0};
    KC_TRY(kc_hash_key_parse(text, &key, err));
    kc_hash_key_put(&written, &key);
    EXPECT_OK(kc_hash_key_parse(kc_buf_bytes(&written), &again, err), err);
    EXPECT(key.field == again.field && memcmp(key.words, again.words, sizeof key.words) == 0);
    kc_buf_free(&written);
    return KC_OK;
}

static kc_status read_tag(kc_bytes text, kc_error *err)
{
    kc_mac_tag tag, again;
    kc_buf written = {0};
    KC_TRY(kc_mac_tag_parse(text, &tag, err));
    kc_mac_tag_put(&written, &tag);
    EXPECT_OK(kc_mac_tag_parse(kc_buf_bytes(&written), &again, err), err);
    EXPECT(tag.index == again.index && memcmp(tag.value, again.value, tag.size) == 0);
    kc_buf_free(&written);
    scratch_write("input", text);
    return lab("mac verify --pad @verifying --tag @input @message", err);
}

/* Writing a pad of the same header and keys gives the entries their checksums. */
static void mend_pad(const fuzz_input *input, const kc_pad_header *header)
{
    const size_t start = (size_t)kc_pad_entry_offset(header, 0);
    const kc_pad_layout layout = kc_pad_layout_of(header);
    kc_buf keys = {0}, pad = {0};
    kc_put(&keys, input->data + start - layout.shared, layout.shared);
    for (uint32_t i = 0; i < header->messages; i++)
        kc_put(&keys, input->data + kc_pad_entry_offset(header, i), layout.own);
    kc_pad_put(&pad, header, keys.data);
    EXPECT(memcmp(input->data, pad.data, layout.header) == 0);
    memcpy(input->data + start, pad.data + start, pad.size - start);
    kc_buf_free(&keys);
    kc_buf_free(&pad);
}

static kc_status read_pad(const fuzz_input *input, kc_error *err)
{
    kc_pad_header header;
    KC_TRY(kc_pad_header_parse(input->bytes, &header, err));
    if (input->mend && kc_pad_entry_offset(&header, header.messages) <= input->bytes.size)
        mend_pad(input, &header);
    scratch_write("input", input->bytes);
    KC_TRY(lab("mac status --pad @input", err));
    KC_TRY(lab("mac sign --pad @input -o @signed @message", err));
    EXPECT_OK(lab("mac verify --pad @input --tag @signed @message", err), err);
    return KC_OK;
}

static kc_status read_label(kc_bytes bytes, kc_error *err)
{
    char text[2 * KC_SHEET_LABEL_BYTES] = "";
    kc_sheet_label label, again;
    memcpy(text, bytes.data, bytes.size < sizeof text ? bytes.size : sizeof text - 1);
    KC_TRY(kc_sheet_label_parse(text, &label, err));
    kc_sheet_label_format(&label, text);
    EXPECT_OK(kc_sheet_label_parse(text, &again, err), err);
    EXPECT(memcmp(&label, &again, sizeof label) == 0);
    return KC_OK;
}

#ifdef HAVE_PNG
/* A sheet may have 2^28 pixels, which is more than a fuzzer can wait for. */
static kc_status read_sheet(const fuzz_input *input, kc_error *err)
{
    kc_reader in = kc_reader_of(input->bytes);
    if (in.size >= 24 && kc_load_be(in.data + 16, 4) * kc_load_be(in.data + 20, 4) > 1 << 16)
        return kc_fail(err, KC_FAILED, "too large");
    for (kc_take(&in, 8); !in.failed;) {
        const kc_bytes chunk = kc_take(&in, (size_t)kc_get_u32(&in) + 4);
        const kc_bytes check = kc_take(&in, 4);
        if (!in.failed)
            kc_store_be(input->data + (check.data - input->data),
                        crc32_z(0, chunk.data, chunk.size), 4);
    }
    scratch_write("input", input->bytes);
    lab("visual stack --clean -o @stacked @input @input", err);
    return lab("visual stack --clean -o @stacked @input @sheet-2.png", err);
}

/* Sheets are never overwritten, so each split gets an empty directory. */
static kc_status read_sets(kc_bytes text, kc_error *err)
{
    char path[PATH_MAX];
    scratch_restore(scratch_path("sheets", path), (kc_bytes){0});
    return scratch_command_with(sets, "visual split --out @sheets @image --qualified", text, err);
}

static void seed_sheet(kc_error *err)
{
    kc_buf image = {0};
    EXPECT_OK(kc_bitmap_encode(&(kc_bitmap){5, 2, (uint8_t[]){0xa0, 0x58}}, NULL, &image, err),
              err);
    scratch_write("image", kc_buf_bytes(&image));
    kc_buf_free(&image);
    EXPECT_OK(lab("visual split -t 2 -n 3 --out @ @image", err), err);
    scratch_seed(SHEET, "sheet-1.png");
    fuzz_seed(QUALIFIED, fuzz_string("1+2, 2+3+4"));
}
#endif

static kc_status run(const fuzz_input *input, kc_error *err)
{
    switch (input->parser) {
    case HASH_KEY:
        return read_hash_key(input->bytes, err);
    case TAG:
        return read_tag(input->bytes, err);
    case PAD:
        return read_pad(input, err);
    case LABEL:
        return read_label(input->bytes, err);
    case EPSILON:
        return scratch_command_with(sets, "verify --kind delta @delta --epsilon", input->bytes,
                                    err);
    case ORDERS:
        return scratch_command_with(sets, "verify --kind delta @delta --group", input->bytes, err);
    case SHEET:
    case QUALIFIED:
#ifdef HAVE_PNG
        return input->parser == SHEET ? read_sheet(input, err) : read_sets(input->bytes, err);
#endif
        return KC_OK;
    default:
        scratch_write("input", input->bytes);
        return lab(forms[input->parser].reader, err);
    }
}

static void prepare(void)
{
    char label[KC_SHEET_LABEL_BYTES];
    kc_error err;
    scratch_write("message", fuzz_string("attack at dawn"));
    scratch_write("identity", fuzz_string(IDENTITY));
    scratch_write("square", fuzz_string(SQUARE));
    scratch_write("word", fuzz_string("100"));
    EXPECT_OK(lab("hash key --field mersenne -o @key", &err), &err);
    EXPECT_OK(lab("mac pad --messages 3 @signing @verifying", &err), &err);
    EXPECT_OK(lab("mac sign --pad @signing -o @tag @message", &err), &err);
    for (size_t i = 0; i < KC_COUNT(forms); i++) {
        if (forms[i].writer)
            EXPECT_OK(lab(forms[i].writer, &err), &err);
        else
            scratch_write("input", fuzz_string(forms[i].text));
        scratch_seed((uint32_t)i, "input");
    }
    scratch_seed(HASH_KEY, "key");
    EXPECT_OK(lab("build --kind delta -n 4 -m 4 -o @delta", &err), &err);
    fuzz_seed(EPSILON, fuzz_string("0.5"));
    fuzz_seed(EPSILON, fuzz_string("3/4"));
    fuzz_seed(ORDERS, fuzz_string("2,2"));
    scratch_seed(TAG, "tag");
    scratch_seed(PAD, "signing");
    kc_sheet_label_format(&(kc_sheet_label){{1}, 1, 2, 3, 2, {2, {3, 6}}}, label);
    fuzz_seed(LABEL, fuzz_string(label));
#ifdef HAVE_PNG
    seed_sheet(&err);
#endif
}

const fuzz_target fuzz_lab = {"lab", PARSERS, prepare, run};
