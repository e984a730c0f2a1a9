# SPDX-License-Identifier: GPL-2.0-only
#
# The stb libraries, each of which is one header, compiled for debugging.
#
# Usage: make -j -f compile.mk LIBRARIES=NAME... COPIES=N

all: $(foreach copy,$(shell seq $(COPIES)),$(LIBRARIES:%=/tmp/%.$(copy).o))
	@cat $^

/tmp/%.o:
	@gcc -pipe -g -w -c -x c -include stdlib.h -o $@ /usr/include/stb/stb_$(basename $*).h \
		-DSTB_$(shell echo $(basename $*) | mawk '{ print toupper($$0) }')_IMPLEMENTATION
