PYTHON ?= python3
OLD_PYTHON ?= python3.8
CHROMIUM ?= chromium
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: report scoreboard pictures test quick lint docs mutate benchmark oldest old-peer setup

report: setup
	$(BIN)/barycheck compare $(if $(BASELINE),--baseline "$(BASELINE)") $(if $(SEARCH),--search "$(SEARCH)") \
		$(if $(SEED),--seed "$(SEED)")

scoreboard: setup
	$(BIN)/python tools/scoreboard.py barycheck-scoreboard

# Those of the README and the manual, from the commands that they show.
SHOWN := build/pictures
pictures: scoreboard
	rm -rf $(SHOWN)
	$(BIN)/barycheck compare -o $(SHOWN)/compare
	! $(BIN)/barycheck gate examples/with_astropy.py:correct --convention iau --rv-limit 10cm/s -o $(SHOWN)/gate
	$(BIN)/barycheck budget examples/targets.csv --site harps --start 2021-01-01 --stop 2026-01-01 -o $(SHOWN)/budget
	$(BIN)/barycheck exposure examples/meter.csv --utc 2024-10-14T02:16:00 --star 8102 --rv -16600 --site harps \
		-o $(SHOWN)/exposure
	$(BIN)/python examples/make_archive.py $(SHOWN)/archive
	! $(BIN)/barycheck audit $(SHOWN)/archive -o $(SHOWN)/audit
	$(CHROMIUM) --headless --no-sandbox --hide-scrollbars --window-size=1100,650 --screenshot=docs/report.png \
		$(abspath $(SHOWN))/compare/report.html
	$(BIN)/python examples/conventions_picture.py docs/conventions.png
	$(BIN)/python tools/manual_picture.py barycheck-scoreboard 1 docs/scoreboard.png
	$(BIN)/python tools/manual_picture.py $(SHOWN)/compare 1 docs/tempo2.png
	$(BIN)/python tools/manual_picture.py $(SHOWN)/gate 2 docs/gate.png
	for page in budget exposure audit; do $(BIN)/python tools/manual_picture.py $(SHOWN)/$$page 1 docs/$$page.png; done
	$(BIN)/python examples/planted_planet.py table $(SHOWN)/rv.csv
	! $(BIN)/barycheck audit $(SHOWN)/rv.csv --star 8102 --site harps --mended $(SHOWN)/mended.csv --velocity rv_m_s \
		-o $(SHOWN)/mending
	$(BIN)/python examples/planted_planet.py picture $(SHOWN)/mended.csv docs/mended.png

test: setup
	$(BIN)/pytest -n auto --dist worksteal

quick: setup
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

lint: setup docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" tools/check_types_and_layers.sh

# The manual as a site, in build/docs/index.html. docs/conf.py has the list of pages.
docs: setup
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . build/docs

mutate: setup
	$(BIN)/python tools/mutate.py

benchmark: setup
	$(BIN)/barycheck benchmark

oldest:
	$(PYTHON) -m venv --clear $(VENV)-oldest
	$(PYTHON) tools/oldest.py > $(VENV)-oldest/constraints.txt
	$(VENV)-oldest/bin/pip install --quiet --constraint $(VENV)-oldest/constraints.txt --editable '.[test]'
	$(VENV)-oldest/bin/pytest -n auto

# barycorrpy of 2020 with the libraries of its day, in an environment that has nothing of ours.
old-peer: setup
	$(OLD_PYTHON) -m venv --clear $(VENV)-old-peer
	$(VENV)-old-peer/bin/pip install --quiet barycorrpy==0.3.4 astropy==4.1 'numpy<1.20' 'scipy<1.8' 'astroquery<0.4.5'
	$(BIN)/barycheck gate examples/barycorrpy_candidate.py:correct --python $(VENV)-old-peer/bin/python \
		--time-limit 2ms --search 0

setup: $(VENV)/.ready

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
