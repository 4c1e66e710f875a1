# Builds and runs the core without Node: `make -j -C native/test address` or `thread`.
# Recording the calls for replay_test needs `npm run build` first.
# The address build runs the AVX-512 kernels through SIMDe (Debian: libsimde-dev) on any x64 CPU.
CXX = clang++
ROUNDS = 100
OUT = ../../build/sanitized
# The kernels take longest, so they start first.
SOURCES = $(wildcard ../simd/*.cc) \
  $(filter-out ../addon/% ../simd/% ../wasm/% ../test/%,$(wildcard ../*/*.cc))
FLAGS = -std=c++17 -I.. -O1 -g1 -Wall -Wextra -Werror -Wno-psabi -ffp-contract=off -pthread -MMD \
  -DVITERBI_SANITIZED
address_FLAGS = -fsanitize=address,undefined -fno-sanitize-recover=all -DVITERBI_EMULATE_AVX512
thread_FLAGS = -fsanitize=thread
# With all these checks, optimising the vector kernels takes longer than it saves in 300 rounds.
$(patsubst %,$(OUT)/address/%.o,sse41 avx2 avx512 neon): FLAGS += -O0
VPATH = $(sort $(dir $(SOURCES)))

define SANITIZER
.PHONY: $(1) $(1)-core $(1)-replay
$(1): $(1)-core $(1)-replay
$(1)-core: $(OUT)/$(1)/core_test
	$$(RUN) $(OUT)/$(1)/core_test $$(ROUNDS)
$(1)-replay: $(OUT)/$(1)/replay_test $(OUT)/calls.bin
	$$(RUN) $(OUT)/$(1)/replay_test $(OUT)/calls.bin
$(OUT)/$(1)/core_test $(OUT)/$(1)/replay_test: %: %.o \
  $(patsubst %.cc,$(OUT)/$(1)/%.o,$(notdir $(SOURCES)))
	$$(CXX) $$(FLAGS) $$($(1)_FLAGS) $$^ -o $$@
$(OUT)/$(1)/%.o: %.cc
	@mkdir -p $$(@D)
	$$(CXX) $$(FLAGS) $$($(1)_FLAGS) -c $$< -o $$@
endef

$(OUT)/calls.bin: record-calls.mjs ../../dist/engine/core/calls.js
	@mkdir -p $(@D)
	node $< $@

$(foreach name,address thread,$(eval $(call SANITIZER,$(name))))
-include $(wildcard $(OUT)/*/*.d)
