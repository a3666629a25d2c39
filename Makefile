# The front door. README.md lists the targets, and docs/ their variables.

PREFIX ?= /usr/local
CARGO := scripts/cargo
BINARIES := target/release/scx_sjfcfs target/release/sjfcfs
GUEST := $(CARGO) run $(if $(wildcard target/release/sjfcfs-guest),--quiet) --release -p sjfcfs-guest --

# A variable reaches its command through the environment, so the shell never parses its value.
export ALG COURSE CPUS DESTDIR FLAGS FS HZ ICOUNT KERNEL PEER PREFIX QEMU ROUNDS SCRIPT SEED SUBMISSIONS TIMEOUT UPROGS
export SJFCFS_POLICY := $(value POLICY)
option = $(if $(value $(2)),--$(1)="$$$(2)")
COMMON = $(call option,alg,ALG) $(call option,cpus,CPUS) $(call option,timeout,TIMEOUT)
XV6 = $(COMMON) $(call option,hz,HZ) $(call option,fs,FS) $(call option,icount,ICOUNT) -- $$UPROGS

.PHONY: build sim grade course playground install deb qemu qemu-gdb linux bench bench-cases bench-mixes bench-xv6 setup lint test-quick test-playground test test-full clean

build:
	@scripts/need scx
	$(CARGO) build --release

# Students run these two after each edit to a policy, so they compile incrementally.
sim playground: export CARGO_PROFILE_RELEASE_INCREMENTAL = true

# `sjfcfs` without `record`, `compare` and `bench`. It needs only Rust.
sim:
	@scripts/need sim
	$(CARGO) build --release -p sjfcfs --no-default-features --target-dir target/sim
	@echo "Try: target/sim/release/sjfcfs sim workloads/textbook.csv --textbook"

# QEMU may have been unpacked under target/.
grade: export PATH := $(PATH):$(CURDIR)/target/unpacked/usr/bin
grade: sim
	@scripts/need xv6 c $(if $(findstring --no-sandbox,$(value FLAGS)),,sandbox)
	@target/sim/release/sjfcfs grade "$${COURSE:?name a course file}" "$${SUBMISSIONS:?name a folder}" $(call option,seed,SEED) $$FLAGS

# What course/rust/course.toml has built once, for every submission to start from.
course:
	@scripts/need xv6 c
	@$(GUEST) build --disk target/course.img
	SJFCFS_POLICY=course/rust $(CARGO) --riscv build --quiet --profile course -p xv6-kernel

playground: tools/playground/node_modules
	@scripts/need playground
	$(CARGO) --wasm build --release -p sjfcfs-playground
	node tools/playground/bundle.js target/wasm/wasm32-unknown-unknown/release/sjfcfs_playground.wasm target/playground.html
	@echo "Open target/playground.html in a browser"

# Not `build` first: `sudo make install` should not run cargo as root if it need not.
install: | $(BINARIES)
	scripts/install "$$DESTDIR" "$$PREFIX"

$(BINARIES):
	$(MAKE) build

deb: build
	@scripts/need deb
	scripts/deb

qemu qemu-gdb:
	@scripts/need xv6 $(if $(value UPROGS),c)
	@$(GUEST) xv6 $(if $(filter qemu-gdb,$@),--gdb) $(XV6)

linux:
	@scripts/need scx linux
	@$(GUEST) linux $(COMMON) $(call option,kernel,KERNEL) $(call option,script,SCRIPT)

# The other schedulers are taken from the PATH, or else installed under target/.
bench bench-cases bench-mixes: export PATH := $(PATH):$(CURDIR)/target/peers/bin
# `cargo install` does not read .cargo/config.toml.
bench: export BPF_CLANG ?= $(if $(shell command -v clang-22),clang-22,clang)
bench:
	@scripts/need scx linux bench
	@for peer in scx_bpfland scx_cake scx_cosmos scx_lavd scx_pandemonium; do command -v $$peer >/dev/null || \
		$(CARGO) install --locked --root target/peers --target-dir target/peers/build $$peer || exit; done
	@$(GUEST) bench $(call option,cpus,CPUS) $(call option,icount,ICOUNT) $(call option,kernel,KERNEL) $(call option,timeout,TIMEOUT) -- $$FLAGS

bench-cases:
	@scripts/need scx linux bench
	@$(GUEST) bench-cases $(call option,kernel,KERNEL) $(call option,timeout,TIMEOUT) $$FLAGS

bench-mixes:
	@scripts/need scx linux
	@$(GUEST) bench-mixes $(call option,kernel,KERNEL) $(call option,timeout,TIMEOUT) $$FLAGS

bench-xv6:
	@scripts/need xv6 c
	@$(GUEST) bench-xv6 $(call option,peer,PEER) $(call option,rounds,ROUNDS)

setup:
	@scripts/need xv6 c scx linux bench playground sandbox tracers test deb lint

%/node_modules: %/package-lock.json
	@scripts/need playground
	cd $* && npm ci --silent --ignore-scripts && touch node_modules

lint: setup tools/playground/node_modules
	$(CARGO) fmt --all --check
	$(CARGO) fmt --all --check --manifest-path xv6-kernel/Cargo.toml
	@# A macro declares these modules, so `cargo fmt` does not find them.
	$(CARGO) fmt --check -p sjfcfs-policy -- $(wildcard policy/src/algorithms/*.rs policy/src/algorithms/*/mod.rs course/*/*.rs)
	$(CARGO) clippy --quiet --locked --release --workspace --all-targets -- -D warnings
	$(CARGO) clippy --quiet --locked --release -p sjfcfs --no-default-features -- -D warnings
	$(CARGO) --riscv clippy --quiet --locked --release --workspace -- -D warnings
	cd tools/playground && npm run --silent lint
	shellcheck -x .ci/run scripts/* $(wildcard tools/guest/src/*/*.sh tests/*/*.sh tests/*/*/*/*.sh scx-sjfcfs/dist/p*)

TEST := $(CARGO) test --locked --release --workspace
HOST_TESTS := $(TEST) --exclude sjfcfs-tests
# The tests of every folder in tests/ start at once. Their guests then queue for the host's cores.
SUITES := $(patsubst tests/%/main.rs,%,$(wildcard tests/*/main.rs))
GUEST_TESTS := printf '%s\n' $(SUITES) | xargs -P 0 -I SUITE $(TEST) --test SUITE -- --test-threads=64
# Parts of the names of a few of them: two boots of xv6, one of Linux, and some that need no guest.
QUICK := xv6_on_one_cpu risc_v_gives linux_on_one_cpu sim_ flags::

test-quick: setup
	$(HOST_TESTS) --exclude sjfcfs-model
	$(GUEST_TESTS) $(QUICK)

# In Chromium, or with TEST_BROWSER=firefox in that. The page's figures are checked against those of the program SJFCFS, or else of `make sim`'s.
test-playground: playground $(if $(SJFCFS),,sim)
	@scripts/need test $(TEST_BROWSER)
	cd tools/playground && npm run --silent test

test: lint
	$(TEST) --no-run
	$(HOST_TESTS)
	$(MAKE) test-playground SJFCFS=target/release/sjfcfs
	$(GUEST_TESTS)

test-full: test
	$(HOST_TESTS) -- --ignored
	$(MAKE) test-playground SJFCFS=target/release/sjfcfs TEST_BROWSER=firefox
	$(GUEST_TESTS) --ignored

# fs.img holds your files, so it stays.
clean:
	rm -rf target
