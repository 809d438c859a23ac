name: barycheck gate
description: Judge a barycentric correction, find its worst case and name its mistake.

inputs:
  candidate:
    description: module:function or file.py:function. Leave every input out to use [tool.barycheck] in pyproject.toml.
  command:
    description: Or a program that reads cases as CSV on stdin and writes answers as CSV on stdout.
  answers:
    description: Or a file of answers to `barycheck cases`.
  python:
    description: The interpreter in which a function runs, 3.8 or later. By default the job's own `python`.
  name:
    description: What the report and a scoreboard call the candidate.
  rv-limit:
    description: Largest error in velocity, such as 1cm/s.
  time-limit:
    description: Largest error in time, such as 1ms.
  convention:
    description: The conventions that the answers are in, with a comma between.
  suite:
    description: default, edge or binary.
  fixed-stars:
    description: true for a code that takes no proper motion, parallax or radial velocity.
  site:
    description: The one site that the code knows.
  waivers:
    description: A file of known failures.
  baseline:
    description: An earlier report.json. The gate then passes if no case is worse than there by more than the limit.
  output:
    description: Folder for report.html, report.json, junit.xml and badge.svg.
    default: barycheck-report

runs:
  using: composite
  steps:
    # barycheck gets a Python and an environment of its own. The job's libraries and its PATH stay as they are.
    - id: ours
      uses: actions/setup-python@v5
      with:
        python-version: "3.13"
        update-environment: false
    - shell: bash
      env:
        OUR_PYTHON: ${{ steps.ours.outputs.python-path }}
      run: |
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
        WAIVERS: ${{ inputs.waivers }}
        BASELINE: ${{ inputs.baseline }}
        OUTPUT: ${{ inputs.output }}
      run: >-
        BARYCHECK_PYTHON="$(command -v python || command -v python3)"
        "$RUNNER_TEMP/barycheck/bin/python" -I -m barycheck gate --output "$OUTPUT"
        ${CANDIDATE_PYTHON:+--python "$CANDIDATE_PYTHON"} ${CANDIDATE_NAME:+--name "$CANDIDATE_NAME"}
        ${COMMAND:+--command "$COMMAND"} ${ANSWERS:+--answers "$ANSWERS"}
        ${RV_LIMIT:+--rv-limit "$RV_LIMIT"} ${TIME_LIMIT:+--time-limit "$TIME_LIMIT"}
        ${CONVENTION:+--convention "$CONVENTION"} ${SUITE:+--suite "$SUITE"} ${WAIVERS:+--waivers "$WAIVERS"}
        ${FIXED_STARS:+--fixed-stars} ${SITE:+--site "$SITE"} ${BASELINE:+--baseline "$BASELINE"}
        ${CANDIDATE:+-- "$CANDIDATE"}
