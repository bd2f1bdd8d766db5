CARGO ?= cargo
CARGO_TARGET_DIR ?= target
export CARGO_TARGET_DIR
PREFIX ?= /usr/local
PYTHON ?= python3

COMMANDS = hencode hdecode htable hinspect huffzip
COURSE_COMMANDS = huff dehuff encode decode huffencode huffdecode
BUILT = $(CARGO_TARGET_DIR)/release
BENCH = $(CARGO_TARGET_DIR)/bench
SOURCES = Cargo.toml Cargo.lock $(shell find src -name '*.rs')
# The end-to-end tests of the teaching tools, which compile and run C programs, and take minutes.
INSPECT_TESTS = inspect::suite inspect::programs inspect::mistakes
# The Python package's own environment.
ENVIRONMENT = $(abspath $(CARGO_TARGET_DIR))/python
# The same with PyTorch and transformers, which take gigabytes and minutes to install.
TORCH_ENVIRONMENT = $(abspath $(CARGO_TARGET_DIR))/torch
PYTHON_SOURCES = $(wildcard python/Cargo.* python/pyproject.toml python/src/*.rs) $(shell find python/package -name "*.py*")
# The extension module, the benchmark and the fuzz targets are packages of their own.
MANIFESTS = Cargo.toml python/Cargo.toml scripts/bench/Cargo.toml tests/fuzz/Cargo.toml

BIN = $(DESTDIR)$(PREFIX)/bin
MAN = $(DESTDIR)$(PREFIX)/share/man/man1
BASH_COMPLETIONS = $(DESTDIR)$(PREFIX)/share/bash-completion/completions
ZSH_COMPLETIONS = $(DESTDIR)$(PREFIX)/share/zsh/site-functions
FISH_COMPLETIONS = $(DESTDIR)$(PREFIX)/share/fish/vendor_completions.d

.PHONY: all test test-inspect test-python test-torch bench format clean install uninstall install-course uninstall-course

all: $(COMMANDS) $(COURSE_COMMANDS)

# One run of cargo builds every command. The stamp lets `sudo make install` run after `make` without cargo.
$(BUILT)/.stamp: $(SOURCES)
	$(CARGO) build --release --locked
	touch $@

$(COMMANDS) $(COURSE_COMMANDS): $(BUILT)/.stamp
	install -m 755 $(BUILT)/$@ $@

test:
	$(CARGO) test --locked -- $(INSPECT_TESTS:%=--skip %)

test-inspect:
	$(CARGO) test --locked --lib --test commands -- $(INSPECT_TESTS)

$(ENVIRONMENT)/.stamp: $(SOURCES) $(PYTHON_SOURCES)
	$(PYTHON) -m venv $(ENVIRONMENT)
	CARGO_TARGET_DIR=$(ENVIRONMENT)/build $(ENVIRONMENT)/bin/pip install -q --disable-pip-version-check './python[test]'
	touch $@

test-python: $(ENVIRONMENT)/.stamp hencode hdecode huffzip
	PYTHONDONTWRITEBYTECODE=1 $(ENVIRONMENT)/bin/pytest -q python

# conda-forge has a build of PyTorch for the CPU alone. PyPI's brings CUDA on Linux, and is several times the size.
$(TORCH_ENVIRONMENT)/.created:
	if command -v micromamba >/dev/null; then \
		micromamba create -q -y -p $(TORCH_ENVIRONMENT) -c conda-forge python=3.11 pip pytorch-cpu; \
	else \
		$(PYTHON) -m venv $(TORCH_ENVIRONMENT) && $(TORCH_ENVIRONMENT)/bin/pip install -q torch; \
	fi
	touch $@

$(TORCH_ENVIRONMENT)/.stamp: $(TORCH_ENVIRONMENT)/.created $(SOURCES) $(PYTHON_SOURCES)
	CARGO_TARGET_DIR=$(ENVIRONMENT)/build $(TORCH_ENVIRONMENT)/bin/pip install -q --disable-pip-version-check \
		'./python[test]' transformers accelerate
	touch $@

# The variable makes a missing library an error, where it would otherwise skip its tests.
test-torch: $(TORCH_ENVIRONMENT)/.stamp hencode hdecode huffzip
	HENCODE_TEST_TORCH=1 PYTHONDONTWRITEBYTECODE=1 $(TORCH_ENVIRONMENT)/bin/pytest -q python

# `make bench SECTIONS="avx512 shapes"` runs a part.
bench: $(BUILT)/.stamp $(ENVIRONMENT)/.stamp
	scripts/bench/fetch-corpus $(BENCH)/corpus
	BENCH_PYTHON=$${BENCH_PYTHON:-$(ENVIRONMENT)/bin/python} \
		$(CARGO) run --release --locked --manifest-path scripts/bench/Cargo.toml --target-dir $(BENCH) -- \
		$(BENCH)/corpus $(BUILT) $(SECTIONS)

format:
	for manifest in $(MANIFESTS); do $(CARGO) fmt --manifest-path $$manifest || exit; done

clean:
	$(CARGO) clean
	rm -f $(COMMANDS) $(COURSE_COMMANDS)

install: $(COMMANDS)
	install -d "$(BIN)" "$(MAN)" "$(BASH_COMPLETIONS)" "$(ZSH_COMPLETIONS)" "$(FISH_COMPLETIONS)"
	install -m 755 $(COMMANDS) "$(BIN)"
	set -e; umask 022; for command in $(COMMANDS); do \
		./$$command --generate man > "$(MAN)/$$command.1"; \
		./$$command --generate bash > "$(BASH_COMPLETIONS)/$$command"; \
		./$$command --generate zsh > "$(ZSH_COMPLETIONS)/_$$command"; \
		./$$command --generate fish > "$(FISH_COMPLETIONS)/$$command.fish"; \
	done

uninstall:
	set -e; for command in $(COMMANDS); do \
		rm -f "$(BIN)/$$command" "$(MAN)/$$command.1" "$(BASH_COMPLETIONS)/$$command" \
			"$(ZSH_COMPLETIONS)/_$$command" "$(FISH_COMPLETIONS)/$$command.fish"; \
	done

# Names as general as `encode` go on the PATH only when asked for.
install-course: $(COURSE_COMMANDS)
	install -d "$(BIN)"
	install -m 755 $(COURSE_COMMANDS) "$(BIN)"

uninstall-course:
	set -e; for command in $(COURSE_COMMANDS); do rm -f "$(BIN)/$$command"; done
