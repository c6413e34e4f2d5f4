#include "lib/text/csv/member_list.h"

#include <string.h>

#include "lib/text/public_key.h"
#include "tests/unit/unit.h"

/* 32 bytes of 1, and of 2. */
#define ONE "AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE="
#define TWO "AgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgI="

#define HEX "abababababababababababababababababababababababababababababababab"
#define PEM "-----BEGIN PUBLIC KEY-----\nMCowBQYDK2VuAyEA" ONE "\n-----END PUBLIC KEY-----"

/* The outcome is the rows as "line:name=first byte of the key|", or the start of the error. */
typedef struct {
    const char *text;
    const char *outcome;
} example;

typedef kc_status reader(kc_bytes raw, kc_row_fn *row, void *context, kc_error *err);

static kc_status collect(void *context, uint32_t line, const char *name, const uint8_t *key,
                         kc_error *err)
{
    if (strcmp(name, "stranger") == 0)
        return kc_fail(err, KC_DENIED, "who?");
    kc_put_format(context, "%u:%s", line, name);
    if (key)
        kc_put_format(context, "=%u", key[0]);
    kc_put_u8(context, '|');
    return KC_OK;
}

static void check(reader *read, const example *examples, size_t count, kc_status expected)
{
    for (size_t i = 0; i < count; i++) {
        const char *text = examples[i].text, *outcome = examples[i].outcome;
        kc_buf rows = {0};
        kc_error err = {0};
        const kc_status status =
            read((kc_bytes){(const uint8_t *)text, strlen(text)}, collect, &rows, &err);
        const bool right = status == KC_OK ? strcmp(kc_buf_text(&rows), outcome) == 0
                                           : strncmp(err.message, outcome, strlen(outcome)) == 0;
        if (!right || status != expected)
            fail_msg("%s\ngave %s %s", text, kc_buf_text(&rows), err.message);
        kc_buf_free(&rows);
    }
}

static kc_status read_members(kc_bytes raw, kc_row_fn *row, void *context, kc_error *err)
{
    return kc_member_list_read(raw, &(kc_list_options){0}, row, context, err);
}

static void rosters_are_read_as_people_save_them(void **state)
{
    static const example examples[] = {
        {"a," ONE "\nb," TWO, "1:a=1|2:b=2|"},
        {"#name,key\n# old," ONE "\n'#2," TWO, "3:#2=2|"},
        {"#,Device ID,key\n1,a," ONE, "2:a=1|"},
        {"a," HEX "\n0x" HEX ",b\n" TWO "," HEX, "1:a=171|2:b=171|3:" HEX "=2|"},
        {"a,\"" PEM "\n\"\nb," PEM "\nc," ONE, "1:a=1|5:b=1|8:c=1|"},
        {"\xef\xbb\xbfName;Public Key\r\na;" ONE "\r\n\r\n;\r\nb;" TWO ";\r\n", "2:a=1|5:b=2|"},
        {"Fleet, March\n\nNAME\tPUBLIC_KEY\na, b\t" ONE "\n", "4:a, b=1|"},
        {"Names\nname;public-key\na;" ONE, "3:a=1|"},
        {"sep=;\nname;key\nz\xe9;" ONE, "3:z\xc3\xa9=1|"},
        {"\"a,\"\"b\"\"\",\"" ONE "\"\n 7\" panel , " TWO " ", "1:a,\"b\"=1|2:7\" panel=2|"},
        {"\"a\";\"" ONE "\"", "1:a=1|"},
        {"a;b," ONE, "1:a;b=1|"},
        {"a,\t" ONE, "1:a=1|"},
        {"," ONE ",a", "1:a=1|"},
        {"name," ONE "\nkey," TWO, "1:name=1|2:key=2|"},
        {"note,public_key,name\n\"x\ny\"," ONE ",a\n," TWO ",b", "2:a=1|4:b=2|"},
        {"name,key\na," ONE "\nkey,name\n" TWO ",b", "2:a=1|4:b=2|"},
        {"a,AQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQEBAQE", "1:a=1|"},
    };
    (void)state;
    check(read_members, examples, KC_COUNT(examples), KC_OK);
}

static void a_bad_roster_names_the_line_and_the_cause(void **state)
{
    static const example examples[] = {
        {"", "the file lists nobody"},
        {"#old," ONE, "line 1: '#old' may be a comment"},
        {HEX "," HEX, "line 1: either field could be the key"},
        {"ed25519,MCowBQYDK2VwAyEA" ONE, "line 1: the public key of 'ed25519' is not"},
        {"name,public_key\n", "the file lists nobody"},
        {"a\nb," ONE, "line 1: 'a' has no public key"},
        {"a,AQEB\nb," ONE, "line 1: the public key of 'a' is not 32 bytes"},
        {"a," ONE "\n\nb," TWO "A", "line 3: the public key of 'b' is not 32 bytes"},
        {"a,AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=",
         "line 1: the public key of 'a' is of low"},
        {"a," ONE "\n," TWO, "line 2: the member name is empty"},
        {"a\x07," ONE, "line 1: the member name 'a?' has a control character"},
        {"a,b," ONE, "line 1: the row has 3 fields, and no header"},
        {"name,key\na,b," ONE, "line 2: the row has 3 fields, and the header on line 1 has 2"},
        {"name,site\na,b", "line 1: the header has no column public_key"},
        {"name,key,Name\na," ONE ",b", "line 1: the header has two columns"},
        {"a," ONE "\n\"b," TWO "\n", "line 2: a quoted field does not end"},
    };
    (void)state;
    check(read_members, examples, KC_COUNT(examples), KC_FAILED);
    check(read_members, &(example){"\nstranger," ONE, "line 2: who?"}, 1, KC_DENIED);
}

static bool is_member(void *context, const char *name)
{
    (void)context;
    return strcmp(name, "a") == 0 || strcmp(name, "member") == 0 || strcmp(name, "#1") == 0 ||
           strcmp(name, "hostname") == 0 || strcmp(name, "'=x") == 0;
}

static kc_status read_among_members(kc_bytes raw, kc_row_fn *row, void *context, kc_error *err)
{
    return kc_name_list_read(raw, &(kc_list_options){0}, is_member, row, context, err);
}

static void name_lists_are_read_as_people_save_them(void **state)
{
    static const example examples[] = {
        {"a\r\n\r\n b \r\n#c", "1:a|3:b|"},
        {"#1\n# a\nhostname\n'=x", "1:#1|3:hostname|4:'=x|"},
        {"Name\na\nname", "2:a|3:name|"},
        {"\"a\";\n\"b;c\";\n", "1:a|2:b;c|"},
        {"a,,\nb,,", "1:a|2:b|"},
        {"\"b, c\"\n", "1:b, c|"},
        {"site;name\nroof;a\n;b", "2:a|3:b|"},
        {"name,public_key\na," ONE "\nb", "2:a|3:b|"},
        {"name\t" ONE "\nb\t" TWO, "1:name|2:b|"},
        {"member_name\nmember\na", "2:member|3:a|"},
    };
    (void)state;
    check(read_among_members, examples, KC_COUNT(examples), KC_OK);
    check(read_among_members, &(example){"Lost in March\n\nNAME\na", "4:a|"}, 1, KC_OK);
}

static void a_name_is_never_dropped_in_silence(void **state)
{
    static const example among[] = {
        {"a\nname\nb", "line 1: 'a' is a member's name, but stands as a title"},
        {"a\nname,public_key\nb," ONE, "line 1: 'a' is a member's name"},
        {"member\nb", "line 1: 'member' is a member's name, but stands as a header"},
        {"a,name\nb,c", "line 1: 'a' is a member's name"},
        {"a,b,c", "line 1: the row has 3 fields"},
        {"a\nb;c", "line 2: the row has 2 fields"},
        {"name\na,b", "line 2: the row has 2 fields"},
        {"name,note\n,a", "line 2: the member name is empty"},
        {"name,note\na,\"open\nb,x\nc,\"shut\"", "line 2: a quoted field does not end"},
    };
    (void)state;
    check(read_among_members, among, KC_COUNT(among), KC_FAILED);
}

static kc_status read_newcomers(kc_bytes raw, kc_row_fn *row, void *context, kc_error *err)
{
    return kc_name_list_read(raw, &(kc_list_options){.admits = true}, NULL, row, context, err);
}

static void no_member_is_made_from_a_heading_or_comment(void **state)
{
    static const example clear[] = {
        {"IOTC_DEVICEID\ng1", "2:g1|"},
        {"Device name\ng1\n# lost, \"or\" stolen\n#\ng2", "2:g1|5:g2|"},
        {"\"thingName\"\ng1", "2:g1|"},
        {"Serial No.;site\ng1;roof", "2:g1|"},
        {"#TYPE Row\nhostname\ng1", "3:g1|"},
        {"sep=;\ng1", "2:g1|"},
        {"device-id\ng1\ng2", "2:g1|3:g2|"},
        {"mac\nlinux\nwindows", "1:mac|2:linux|3:windows|"},
        {"sensor-tag\nalpha", "1:sensor-tag|2:alpha|"},
        {"NODE_NORTH\nalpha", "1:NODE_NORTH|2:alpha|"},
        {"FRONT_KEY\nDEVICE_KEY", "1:FRONT_KEY|2:DEVICE_KEY|"},
        {"[fe80::1]", "1:[fe80::1]|"},
        {"Lost in March\n\nname\ng1", "4:g1|"},
        {"Export\nname,site\ng1,roof", "3:g1|"},
        {"member_name\nname", "2:name|"},
        {"gateway\nsensor-1\nsensor-2", "1:gateway|2:sensor-1|3:sensor-2|"},
        {"David\nsensor-tag\nPump #3", "1:David|2:sensor-tag|3:Pump #3|"},
        {"'=1+1\n''@a\n'a\n'#1", "1:=1+1|2:'@a|3:'a|4:#1|"},
    };
    static const example unclear[] = {
        {"gate-1\ngate-2\nname\npump-3", "line 1: 'gate-1' stands above 'name' on line 3"},
        {"Rack A\nRack B\nName\nRack C", "line 1: 'Rack A' stands above"},
        {"g1\n\nDevice name\ng2", "line 1: 'g1' stands above"},
        {"g1,roof\nname,site\ng2,yard", "line 1: 'g1' stands above"},
        {"a\nb\nc\nd\ne\nf\ng\nh\ni\nj\nk\nl\nm\nn\no\np\nq\nr\ns\nt\nname",
         "line 21: 'name' looks"},
        {"name\ng1\nName\ng2", "line 3: 'Name' looks like a header"},
        {"Devices\na", "line 1: 'Devices' may be a heading"},
        {"DEVICE_KEY\nalpha\nbeta", "line 1: 'DEVICE_KEY' may be a heading"},
        {"DEVICE_KEY\nALPHA", "line 1: 'DEVICE_KEY' may be a heading"},
        {"Asset tag\nalpha", "line 1: 'Asset tag' may be a heading"},
        {"deviceCode\nalpha", "line 1: 'deviceCode' may be a heading"},
        {"plant_id\na", "line 1: 'plant_id' may be a heading"},
        {"Anlage\ng1\ng2", "line 1: 'Anlage' may be a heading"},
        {"server.no\nweb1.se\nweb2.se", "line 1: 'server.no' may be a heading"},
        {"sensor-name\nsensor-temp", "line 1: 'sensor-name' may be a heading"},
        {"host\nweb1\nweb2", "line 1: 'host' may be a heading"},
        {"[web]\nweb1", "line 1: '[web]' may be a comment"},
        {"g1\n/* lost */", "line 2: '/* lost */' may be a comment"},
        {"g1\n```", "line 2: '```' may be a comment"},
        {"g1\n#g2", "line 2: '#g2' may be a comment"},
        {"g1 # lost", "line 1: 'g1 # lost' may be a comment"},
        {"g1\n// lost", "line 2: '// lost' may be a comment"},
        {"g1\n; lost", "line 2: 'lost' may be a comment"},
        {"Name\n----\ng1", "line 2: '----' may be a comment"},
        {"Device ID,Device name\ng1,a", "line 1: the header has two columns"},
    };
    (void)state;
    check(read_newcomers, clear, KC_COUNT(clear), KC_OK);
    check(read_newcomers, unclear, KC_COUNT(unclear), KC_FAILED);
}

static kc_status split(kc_bytes raw, kc_row_fn *row, void *context, kc_error *err)
{
    return kc_name_list_split((const char *)raw.data, row, context, err);
}

static void arguments_split_at_commas(void **state)
{
    static const example good[] = {{"name, a;b,\"c,d\",", "0:name|0:a;b|0:c,d|"},
                                   {"a\nb", "0:a|0:b|"}};
    static const example bad[] = {{"", "the list of names is empty"},
                                  {"a,,b", "the member name is empty"},
                                  {"a,\"b", "the list of names: a quoted field"}};
    (void)state;
    check(split, good, KC_COUNT(good), KC_OK);
    check(split, bad, KC_COUNT(bad), KC_USAGE);
}

/* Each point, with and without its top bit, and its neighbours are put to X25519 itself. */
static void weak_keys_are_those_that_x25519_refuses(void **state)
{
    static const char *const points[] = {"AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=",
                                         "4Ot6fDtBuK4WVuP68Z/EatoJjeucMrH9hmIFFl9JuAA=",
                                         "X5yVvKNQjCSx0LFVnIPvWwREXMRYHI6G2CJO3dCfEVc=",
                                         "7P///////////////////////////////////////38="};
    const uint8_t secret[32] = {42};
    size_t weak = 0;
    (void)state;
    for (size_t i = 0; i < 8 * KC_COUNT(points); i++) {
        uint8_t key[KC_PUBLIC_KEY_BYTES], shared[32];
        assert_true(kc_public_key_decode(points[i / 8], key));
        key[0] = (uint8_t)(key[0] + i % 4);
        key[31] = (uint8_t)(key[31] | (i & 4) << 5);
        assert_int_equal(kc_public_key_is_weak(key), crypto_scalarmult(shared, secret, key) != 0);
        weak += kc_public_key_is_weak(key);
    }
    assert_int_equal(weak, 14);
}

static void characters_beyond_ascii_are_no_digits_of_a_key(void **state)
{
    uint8_t key[KC_PUBLIC_KEY_BYTES];
    (void)state;
    assert_true(kc_public_key_decode("X5yVvKNQjCSx0LFVnIPvWwREXMRYHI6G2CJO3dCfEVc=", key));
    assert_false(kc_public_key_decode("X5yVvKNQjCSx0LFVnIPvéREXMRYHI6G2CJO3dCfEVc=", key));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rosters_are_read_as_people_save_them),
        cmocka_unit_test(a_bad_roster_names_the_line_and_the_cause),
        cmocka_unit_test(name_lists_are_read_as_people_save_them),
        cmocka_unit_test(a_name_is_never_dropped_in_silence),
        cmocka_unit_test(no_member_is_made_from_a_heading_or_comment),
        cmocka_unit_test(arguments_split_at_commas),
        cmocka_unit_test(weak_keys_are_those_that_x25519_refuses),
        cmocka_unit_test(characters_beyond_ascii_are_no_digits_of_a_key),
    };
    return RUN_TESTS(tests);
}
