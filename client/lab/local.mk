# keycast-lab and its file formats.
noinst_LTLIBRARIES += liblab.la
liblab_la_SOURCES = \
	%D%/array.c %D%/array.h \
	%D%/array_json.c %D%/array_json.h \
	%D%/array_output.c %D%/array_output.h \
	%D%/array_text.c %D%/array_text.h \
	%D%/code_decode.c \
	%D%/commands.h \
	%D%/convert.c \
	%D%/cut.c \
	%D%/edge_text.c %D%/edge_text.h \
	%D%/family_bounds.c \
	%D%/family_build.c \
	%D%/family_check.c \
	%D%/family_code.c \
	%D%/family_combine.c \
	%D%/family_commands.c %D%/family_commands.h \
	%D%/family_design.c \
	%D%/family_import.c \
	%D%/family_plan.c \
	%D%/family_verify.c \
	%D%/hash.c \
	%D%/hash_array.c %D%/hash_array.h \
	%D%/hash_commands.c %D%/hash_commands.h \
	%D%/hash_forms.c %D%/hash_forms.h \
	%D%/hash_key.c %D%/hash_key.h \
	%D%/independent.c \
	%D%/mac.c \
	%D%/mac_format.c %D%/mac_format.h \
	%D%/pad_file.c %D%/pad_file.h \
	%D%/picture.c %D%/picture.h \
	%D%/same_file.h \
	%D%/sheet_label.c %D%/sheet_label.h \
	%D%/universal.c %D%/universal.h \
	%D%/visual_split.c \
	%D%/visual_stack.c

bin_PROGRAMS += keycast-lab
keycast_lab_SOURCES = %D%/main.c
keycast_lab_LDADD = liblab.la libcli.la $(common_libraries) $(PNG_LIBS)
