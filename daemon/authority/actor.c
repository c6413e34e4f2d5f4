#include "daemon/authority/actor.h"

#include <sodium.h>
#include <stdarg.h>
#include <stdio.h>

#include "lib/base/error.h"

void kc_actor_notice(kc_actor actor, const char *format, ...)
{
    char line[sizeof(kc_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    actor.notice(actor.context, line);
}

const char *kc_member_actor(const uint8_t identity[KC_KEY_BYTES], char out[KC_MEMBER_ACTOR_SIZE])
{
    char key[sodium_base64_ENCODED_LEN(KC_KEY_BYTES, sodium_base64_VARIANT_ORIGINAL)];
    sodium_bin2base64(key, sizeof key, identity, KC_KEY_BYTES, sodium_base64_VARIANT_ORIGINAL);
    snprintf(out, KC_MEMBER_ACTOR_SIZE, "member %s", key);
    return out;
}
