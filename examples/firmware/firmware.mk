# Builds the example for QEMU's Cortex-M3, in the current directory:
#   make -f KEYCAST/examples/firmware/firmware.mk SODIUM=UNPACKED-SOURCE-OF-LIBSODIUM
here := $(dir $(lastword $(MAKEFILE_LIST)))
top := $(here)../..
SODIUM ?= libsodium
sodium := $(SODIUM)/src/libsodium

CC = arm-none-eabi-gcc
target = -mcpu=cortex-m3 -mthumb --specs=picolibc.specs
common = $(target) -std=c11 -Os -ffunction-sections -fdata-sections -Iinclude \
	-isystem $(sodium)/include -isystem $(sodium)/include/sodium
WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror
CFLAGS = $(common) $(WARNINGS) -I. -fcallgraph-info=su
# Picolibc's default build sets and copies memory byte by byte, which doubles the cost of a hash.
LDFLAGS = $(target) --picolibc-buildtype=release --oslib=semihost --crt0=hosted \
	-Wl,--gc-sections,-Map=firmware.map \
	-Wl,--defsym=__flash=0,--defsym=__flash_size=0x40000 \
	-Wl,--defsym=__ram=0x20000000,--defsym=__ram_size=0x10000

sodium_sources = \
	crypto_aead/chacha20poly1305/sodium/aead_chacha20poly1305.c \
	crypto_box/crypto_box.c crypto_box/crypto_box_easy.c crypto_box/crypto_box_seal.c \
	crypto_box/curve25519xsalsa20poly1305/box_curve25519xsalsa20poly1305.c \
	crypto_core/ed25519/ref10/ed25519_ref10.c \
	crypto_core/hsalsa20/ref2/core_hsalsa20_ref2.c crypto_core/salsa/ref/core_salsa_ref.c \
	crypto_generichash/crypto_generichash.c crypto_generichash/blake2b/ref/blake2b-ref.c \
	crypto_generichash/blake2b/ref/blake2b-compress-ref.c \
	crypto_generichash/blake2b/ref/generichash_blake2b.c \
	crypto_hash/sha512/cp/hash_sha512_cp.c \
	crypto_onetimeauth/poly1305/onetimeauth_poly1305.c \
	crypto_onetimeauth/poly1305/donna/poly1305_donna.c \
	crypto_scalarmult/crypto_scalarmult.c crypto_scalarmult/curve25519/scalarmult_curve25519.c \
	crypto_scalarmult/curve25519/ref10/x25519_ref10.c \
	crypto_secretbox/crypto_secretbox_easy.c \
	crypto_sign/crypto_sign.c crypto_sign/ed25519/ref10/keypair.c \
	crypto_sign/ed25519/ref10/open.c crypto_sign/ed25519/ref10/sign.c \
	crypto_stream/chacha20/stream_chacha20.c crypto_stream/chacha20/ref/chacha20_ref.c \
	crypto_stream/salsa20/stream_salsa20.c crypto_stream/salsa20/ref/salsa20_ref.c \
	crypto_verify/sodium/verify.c sodium/utils.c
sodium_objects = $(sodium_sources:%.c=sodium/%.o)
objects = main.o board_qemu.o sodium_stubs.o keycast_listener.o keycast_sodium.o
listener = keycast_listener.h keycast_listener.c keycast_sodium.c

vpath %.c $(here)

firmware.elf: $(objects) $(sodium_objects)
	$(CC) $(LDFLAGS) -o $@ $^

$(objects): keycast_listener.h $(here)board.h include/sodium/version.h

$(listener) &: $(wildcard $(top)/proto/*.[ch] $(top)/proto/*/* $(top)/lib/*/*.[ch])
	$(top)/proto/listener/amalgamate.py .

# libsodium's configure script would write this. Nothing here reads the versions.
include/sodium/version.h:
	mkdir -p $(@D)
	sed 's/@SODIUM_LIBRARY_MINIMAL_DEF@//; s/@[A-Z_]*@/0/' $(sodium)/include/sodium/version.h.in >$@

sodium/%.o: $(sodium)/%.c
	mkdir -p $(@D)
	$(CC) $(common) -std=gnu11 -w -DCONFIGURED -DNATIVE_LITTLE_ENDIAN -DHAVE_WEAK_SYMBOLS -c -o $@ $<
