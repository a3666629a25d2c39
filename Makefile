# The front door. README.md lists the targets, and docs/ their variables.

PREFIX ?= /usr/local
CARGO := scripts/cargo
BINARIES := target/release/scx_sjfcfs target/release/sjfcfs
GUEST := $(CARGO) run $(if $(wildcard target/release/sjfcfs-guest),--quiet) --release -p sjfcfs-guest --

# A variable reaches its command through the environment, so the shell never parses its value.
export ALG CPUS DESTDIR FLAGS FS HZ ICOUNT KERNEL PEER PREFIX QEMU ROUNDS SCRIPT TIMEOUT UPROGS
option = $(if $(value $(2)),--$(1)="$$$(2)")
COMMON = $(call option,alg,ALG) $(call option,cpus,CPUS) $(call option,timeout,TIMEOUT)
XV6 = $(COMMON) $(call option,hz,HZ) $(call option,fs,FS) -- $$UPROGS

.PHONY: build sim install deb qemu qemu-gdb linux bench bench-xv6 setup lint test test-full clean

build:
	@scripts/need scx
	$(CARGO) build --release

# `sjfcfs` without `record` and `bench`. It needs only Rust.
sim:
	@scripts/need sim
	$(CARGO) build --release -p sjfcfs --no-default-features --target-dir target/sim
	@echo "Try: target/sim/release/sjfcfs sim workloads/textbook.csv --textbook"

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
bench: export PATH := $(PATH):$(CURDIR)/target/peers/bin
# `cargo install` does not read .cargo/config.toml.
bench: export BPF_CLANG ?= $(if $(shell command -v clang-22),clang-22,clang)
bench:
	@scripts/need scx linux bench
	@for peer in scx_bpfland scx_cosmos scx_lavd scx_pandemonium; do command -v $$peer >/dev/null || \
		$(CARGO) install --locked --root target/peers --target-dir target/peers/build $$peer || exit; done
	@$(GUEST) bench $(call option,cpus,CPUS) $(call option,icount,ICOUNT) $(call option,kernel,KERNEL) $(call option,timeout,TIMEOUT) -- $$FLAGS

bench-xv6:
	@scripts/need xv6 c
	@$(GUEST) bench-xv6 $(call option,peer,PEER) $(call option,rounds,ROUNDS)

setup:
	@scripts/need xv6 c scx linux bench test deb lint

lint: setup
	$(CARGO) fmt --all --check
	$(CARGO) fmt --all --check --manifest-path xv6-kernel/Cargo.toml
	@# A macro declares these modules, so `cargo fmt` does not find them.
	$(CARGO) fmt --check -p sjfcfs-policy -- policy/src/algorithms/*.rs policy/src/algorithms/*/mod.rs
	$(CARGO) clippy --quiet --locked --release --workspace --all-targets -- -D warnings
	$(CARGO) clippy --quiet --locked --release -p sjfcfs --no-default-features -- -D warnings
	$(CARGO) --riscv clippy --quiet --locked --release --workspace -- -D warnings
	cd tools/lab/web && npm ci --silent --ignore-scripts && npm run --silent lint
	shellcheck -x .ci/run scripts/* $(wildcard tools/guest/src/*/*.sh tests/*/*.sh tests/*/*/*.sh scx-sjfcfs/dist/p*)

# One test at a time: a guest with several CPUs needs the host's cores to itself.
test: lint
	$(CARGO) test --locked --release --workspace -- --test-threads=1

test-full: test
	$(CARGO) test --locked --release --workspace -- --test-threads=1 --ignored

# fs.img holds your files, so it stays.
clean:
	rm -rf target
