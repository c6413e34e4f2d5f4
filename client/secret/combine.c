/* `secret combine` in Keycast's own format. */
#include "client/secret/chunks.h"
#include "client/secret/quorum.h"
#include "client/secret/secret.h"

static kc_status write_secret(const char *path, kc_quorum *quorum, kc_error *err)
{
    if (quorum->split->chunked) {
        kc_output output;
        KC_TRY(kc_output_open(&output, path, true, err));
        return kc_output_close(&output,
                               kc_chunks_read(quorum->all.items, quorum->all.count, quorum->split,
                                              quorum->key, &output, err),
                               err);
    }
    kc_buf secret = {0};
    const kc_status status = kc_combiner_secret(quorum->combiner, &secret, err);
    if (status == KC_OK)
        return kc_secret_write(path, &secret, err);
    kc_buf_free(&secret);
    return status;
}

kc_status kc_secret_combine(const kc_args *args, kc_error *err)
{
    kc_quorum quorum;
    kc_status status = kc_quorum_gather(&quorum, args, err);
    if (status == KC_OK)
        status = write_secret(kc_arg(args, "output"), &quorum, err);
    kc_quorum_end(&quorum);
    return status;
}
