name: barycheck gate
description: Test a barycentric correction against the reference, find its worst case and name its mistake.

inputs:
  candidate:
    description: The Python function to test, as module:function or file.py:function. Leave out every input to use [tool.barycheck] in pyproject.toml.
  command:
    description: A program to test instead. It reads the test cases as CSV on stdin and writes answers as CSV on stdout.
  answers:
    description: A file to test instead. It holds your answers to the test cases that `barycheck cases` writes.
  python:
    description: The interpreter in which a function runs, 3.8 or later. The default is the job's own `python`.
  name:
    description: What the report and a scoreboard call your code.
  rv-limit:
    description: The largest velocity error that passes, such as 1cm/s.
  time-limit:
    description: The largest time error that passes, such as 1ms.
  convention:
    description: The conventions that the answers are in, separated by a comma, such as iau,bjd-tdb.
  suite:
    description: The built-in set of test cases, which is default, edge or binary.
  fixed-stars:
    description: Set this to true for a code that takes no proper motion, parallax or radial velocity.
  site:
    description: The site, for a code that knows only one.
  start:
    description: The first date that the code handles, such as 2000-01-01.
  stop:
    description: The UTC date after which the code is not tested.
  epoch:
    description: The one catalogue epoch that the code takes, as a Julian year.
  waivers:
    description: A file of known errors to accept. Each has a case, a ceiling and a reason.
  baseline:
    description: An earlier report.json. The gate then passes unless an error has grown by more than the limit since that report.
  output:
    description: The folder for report.html, report.json, junit.xml and badge.svg.
    default: barycheck-report

runs:
  using: composite
  steps:
    # barycheck gets a Python and an environment of its own. The job's libraries and its PATH stay as they are.
    - id: ours
      uses: actions/setup-python@v6
      with:
        python-version: "3.13"
        update-environment: false
    # Without update-environment, nothing tells that Python where its shared library is. In a container or on a
    # self-hosted runner it may then not start, and its folder goes last on the library path of these two steps.
    - id: install
      shell: bash
      env:
        OUR_PYTHON: ${{ steps.ours.outputs.python-path }}
      run: |
        if ! "$OUR_PYTHON" -I -c '' 2>/dev/null; then
          library="$(dirname "$(dirname "$OUR_PYTHON")")/lib"
          export LD_LIBRARY_PATH="${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$library"
          echo "library=$library" >> "$GITHUB_OUTPUT"
        fi
        "$OUR_PYTHON" -I -m venv "$RUNNER_TEMP/barycheck"
        "$RUNNER_TEMP/barycheck/bin/python" -I -m pip install --quiet "$GITHUB_ACTION_PATH"
    # Inputs travel as variables and are never pasted into the script.
    - shell: bash
      env:
        CANDIDATE: ${{ inputs.candidate }}
        COMMAND: ${{ inputs.command }}
        ANSWERS: ${{ inputs.answers }}
        CANDIDATE_PYTHON: ${{ inputs.python }}
        CANDIDATE_NAME: ${{ inputs.name }}
        RV_LIMIT: ${{ inputs.rv-limit }}
        TIME_LIMIT: ${{ inputs.time-limit }}
        CONVENTION: ${{ inputs.convention }}
        SUITE: ${{ inputs.suite }}
        FIXED_STARS: ${{ inputs.fixed-stars == 'true' && '1' || '' }}
        SITE: ${{ inputs.site }}
        START: ${{ inputs.start }}
        STOP: ${{ inputs.stop }}
        EPOCH: ${{ inputs.epoch }}
        OUR_LIBRARY: ${{ steps.install.outputs.library }}
        WAIVERS: ${{ inputs.waivers }}
        BASELINE: ${{ inputs.baseline }}
        OUTPUT: ${{ inputs.output }}
      run: >-
        if [ -n "$OUR_LIBRARY" ]; then export LD_LIBRARY_PATH="${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}$OUR_LIBRARY"; fi;
        BARYCHECK_PYTHON="$(command -v python || command -v python3)"
        "$RUNNER_TEMP/barycheck/bin/python" -I -m barycheck gate --output "$OUTPUT"
        ${CANDIDATE_PYTHON:+--python "$CANDIDATE_PYTHON"} ${CANDIDATE_NAME:+--name "$CANDIDATE_NAME"}
        ${COMMAND:+--command "$COMMAND"} ${ANSWERS:+--answers "$ANSWERS"}
        ${RV_LIMIT:+--rv-limit "$RV_LIMIT"} ${TIME_LIMIT:+--time-limit "$TIME_LIMIT"}
        ${CONVENTION:+--convention "$CONVENTION"} ${SUITE:+--suite "$SUITE"} ${WAIVERS:+--waivers "$WAIVERS"}
        ${FIXED_STARS:+--fixed-stars} ${SITE:+--site "$SITE"} ${BASELINE:+--baseline "$BASELINE"}
        ${START:+--start "$START"} ${STOP:+--stop "$STOP"} ${EPOCH:+--epoch "$EPOCH"}
        ${CANDIDATE:+-- "$CANDIDATE"}
