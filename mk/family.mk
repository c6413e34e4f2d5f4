# Finite fields, perfect hash families and the codes made from them.
libbase_la_SOURCES += \
	lib/field/gf.c lib/field/gf.h \
	lib/family/array.c \
	lib/family/choose.c \
	lib/family/constructions.c lib/family/construction.h \
	lib/family/count.c lib/family/count.h \
	lib/family/descriptor.c \
	lib/family/family.c lib/family/family.h \
	lib/family/identity.c \
	lib/family/reed_solomon.c \
	proto/array_text.c proto/array_text.h

keycast_lab_SOURCES += client/lab/family_commands.c
