/*
 * Every magic and every derivation label. A released value never changes, and none is used for two
 * purposes. docs/internals/protocol.md specifies the formats and derivations.
 */
#ifndef KC_PROTO_REGISTRY_H
#define KC_PROTO_REGISTRY_H

/* The first bytes of what crosses a wire or is handed to a member. */
#define KC_MAGIC_BROADCAST "KCBC"
#define KC_MAGIC_BUNDLE "KCBN"
#define KC_MAGIC_ENVELOPE "KCEV"
#define KC_MAGIC_CHANNEL "KCMP"
#define KC_MAGIC_OPERATION "KCOP"
#define KC_MAGIC_STREAM "KCMS"
#define KC_MAGIC_SIGNED_HEADER "KCHD"
#define KC_MAGIC_ROSTER "KCRO"
#define KC_MAGIC_SUBGROUP "KCSG"

/* Of the recovery key: its shared secret, what it signs, and what carries that. */
#define KC_MAGIC_RECOVERY_KEY "KCRK"
#define KC_MAGIC_RECOVERY_REPLACEMENT "KCRR"
#define KC_MAGIC_SUCCESSION "KCSN"
#define KC_MAGIC_RECOVERY_NOTICE "KCRN"
#define KC_MAGIC_TAKE_OVER "KCTO"

/* The first bytes of what a sender signs in a group message, and the authority in a certificate. */
#define KC_MAGIC_MESSAGE "KCGM"
#define KC_MAGIC_CERTIFICATE "KCCT"
#define KC_MAGIC_AUTHORITY_PROOF "KCAP"

/* Of the files in a member's home. */
#define KC_MAGIC_IDENTITY "KCID"
#define KC_MAGIC_KEYRING "KCRG"
#define KC_MAGIC_EPOCH_ARCHIVE "KCEA"
#define KC_MAGIC_KEY_SET "KCKY"
#define KC_MAGIC_SUBGROUP_KEY "KCSK"
#define KC_MAGIC_LOGIN "KCLG"

/* Of what a listener keeps in flash. */
#define KC_MAGIC_LISTENER_RECORD "KCLR"

/* Of the server's files. The keystore's is SQLite's application id: "KCKS" as a number. */
#define KC_MAGIC_MASTER_KEY "KCMK"
#define KC_MAGIC_BACKUP "KCBK"
#define KC_MAGIC_OPERATORS "KCOL"
#define KC_MAGIC_COMMIT_MARK "KCCM"
#define KC_MAGIC_LOG_POSITION "KCLP"
#define KC_MAGIC_KEYSTORE 0x4b434b53

/* Of shares. */
#define KC_MAGIC_SHARE "KCSH"
#define KC_MAGIC_DEALER "KCDL"
#define KC_MAGIC_PARCEL "KCSP"

/* Of lines of text. */
#define KC_MAGIC_TICKET "kcticket"
#define KC_MAGIC_SHARE_LINE "kcs1-"
#define KC_MAGIC_SHARE_BOX "kcbox1-"

/* Of keycast-lab's files. */
#define KC_MAGIC_PAD "KCPD"
#define KC_MAGIC_HASH_KEY "kchash"
#define KC_MAGIC_TAG "kcmac"
#define KC_MAGIC_SHEET "kcvisual1"
#define KC_MAGIC_ACCESS_SHEET "kcvisual2"

/* "KCHF" starts a family's descriptor. lib/family/core/descriptor.c, which lies below, has it. */

/* Labels for kc_derive: a group and its members. */
#define KC_LABEL_AUTHORITY "authority"
#define KC_LABEL_PERSONAL "personal"
#define KC_LABEL_SUCCESSION_EXCHANGE "succession exchange"
#define KC_LABEL_SUCCESSION_PERSONAL "succession personal"
#define KC_LABEL_SUCCESSION_SERVER "succession server"
#define KC_LABEL_SUCCESSION_GROUP "succession group"
#define KC_LABEL_MEMBER_SIGNING "member signing"
#define KC_LABEL_TICKET "ticket"
#define KC_LABEL_TOKEN "token"
#define KC_LABEL_OPERATOR_TOKEN "operator token"
#define KC_LABEL_IDENTITY_FILE "identity file"
#define KC_LABEL_LISTENER_CHECK "listener check"

/* Labels for kc_derive: epochs and broadcasts. */
#define KC_LABEL_COMMITMENT "commitment"
#define KC_LABEL_WRAP "wrap"
#define KC_LABEL_APPLICATION "application"
#define KC_LABEL_STREAM "stream"
#define KC_LABEL_MESSAGE "message"
#define KC_LABEL_MESSAGE_DIGEST "message digest"
#define KC_LABEL_SEGMENT "segment"

/* Labels for kc_derive: the schemes. */
#define KC_LABEL_CELL "cell"
#define KC_LABEL_CHAIN "chain"
#define KC_LABEL_AND "and"
#define KC_LABEL_SUBSET_ROOT "subset root"
#define KC_LABEL_SUBSET_LEFT "subset left"
#define KC_LABEL_SUBSET_RIGHT "subset right"
#define KC_LABEL_SUBSET_KEY "subset key"
#define KC_LABEL_FIAT_NAOR_ROOT "fiat-naor root"
#define KC_LABEL_FIAT_NAOR "fiat-naor"
#define KC_LABEL_PEER "peer"
#define KC_LABEL_PAIR "pair"
#define KC_LABEL_SUBGROUP_COMMITMENT "subgroup commitment"
#define KC_LABEL_SUBGROUP_WRAP "subgroup wrap"
#define KC_LABEL_TRACE "trace"
#define KC_LABEL_PLAN "plan"

/* Labels for kc_derive: the keystore and its backups. */
#define KC_LABEL_KEYSTORE_ROW "keystore row" /* in schema 1 */
#define KC_LABEL_KEYSTORE_SECRET "keystore secret"
#define KC_LABEL_COMMIT_MARK "commit mark"
#define KC_LABEL_AUDIT "audit"
#define KC_LABEL_MASTER_KEY_ID "master key id"
#define KC_LABEL_BACKUP "backup"
#define KC_LABEL_BACKUP_HEADER "backup header"

/* Labels for kc_derive: a cluster's log and its addresses. */
#define KC_LABEL_LOG_ENTRY "log entry"
#define KC_LABEL_LOG_TAG "log tag"
#define KC_LABEL_SNAPSHOT "snapshot"
#define KC_LABEL_SNAPSHOT_PIECE "snapshot piece"
#define KC_LABEL_NODE "node"
#define KC_LABEL_NODE_ADDRESSES "node addresses"
#define KC_LABEL_ADDRESSES "addresses"

/* Labels for kc_derive: shares. */
#define KC_LABEL_SHARE_SPLIT "share split"
#define KC_LABEL_SHARE_KEY_CHECK "share key check"
#define KC_LABEL_SHARE_CIPHER "share cipher"
#define KC_LABEL_SHARE_HOLDER "share holder"
#define KC_LABEL_SHARE_CHECKSUM "share checksum"
#define KC_LABEL_SHARE_PAGE_LINE "share page line"
#define KC_LABEL_SHARE_CHUNK "share chunk"
#define KC_LABEL_SHARE_CHUNK_DATA "share chunk data"

/* The ChaCha20 nonce that splits a Fiat-Naor label in two. */
#define KC_NONCE_FIAT_NAOR_TREE "kc tree1"

#endif
