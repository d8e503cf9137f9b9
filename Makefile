# rustup installs here, and a new shell may not have it in its PATH yet.
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: build demo test test-clients test-load fuzz bench cross test-cross lint

build:
	@scripts/install-deps build
	cargo build --release --locked

demo: build
	@scripts/install-deps demo
	@scripts/demo

test:
	@scripts/install-deps test
	cargo test --workspace --locked --no-fail-fast

test-clients:
	@scripts/install-deps test-clients
	@scripts/install-venv
	cargo test --locked --test clients -- --include-ignored

test-load:
	@scripts/install-deps test
	cargo test --locked --test faults -- --ignored --show-output

fuzz:
	@scripts/install-deps fuzz
	@scripts/fuzz

# Only the library is measured, so the harness shares the tests' build. PARTS picks tables.
bench: build
	@scripts/install-deps demo
	@HEALTHCARD_TEST_MODULE=target/release/libhealthcard_pkcs11.so \
		cargo bench --quiet --locked --profile dev --bench performance -- $(PARTS)

cross:
	@scripts/install-deps cross
	@scripts/cross

test-cross: cross
	@scripts/install-deps test-cross
	@scripts/test-wine

lint:
	@scripts/install-deps lint
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	cargo fmt --manifest-path fuzz/Cargo.toml --check
	cargo rustc --lib --locked --profile check -- --cfg fuzzing -D warnings
	cppcheck --quiet --error-exitcode=1 --enable=warning,portability tests/faults/client.c tests/windows
	shellcheck scripts/* .ci/run
