name: barycheck gate
description: Judge a barycentric correction, find its worst case and name its mistake.

inputs:
  candidate:
    description: module:function or file.py:function. Leave every input out to use [tool.barycheck] in pyproject.toml.
  command:
    description: Or a program that reads cases as CSV on stdin and writes answers as CSV on stdout.
  answers:
    description: Or a file of answers to `barycheck cases`.
  rv-limit:
    description: Largest error in velocity, such as 1cm/s.
  time-limit:
    description: Largest error in time, such as 1ms.
  convention:
    description: The conventions that the answers are in, with a comma between.
  suite:
    description: default or edge.
  fixed-stars:
    description: true for a code that takes no proper motion, parallax or radial velocity.
  site:
    description: The one site that the code knows.
  waivers:
    description: A file of known failures.
  output:
    description: Folder for report.html, report.json, junit.xml and badge.svg.
    default: barycheck-report

runs:
  using: composite
  steps:
    # Into the job's own Python (3.11 or later), so that the candidate finds its libraries.
    - run: python -m pip install --quiet "$GITHUB_ACTION_PATH"
      shell: bash
    # Inputs travel as variables and are never pasted into the script.
    - shell: bash
      env:
        CANDIDATE: ${{ inputs.candidate }}
        COMMAND: ${{ inputs.command }}
        ANSWERS: ${{ inputs.answers }}
        RV_LIMIT: ${{ inputs.rv-limit }}
        TIME_LIMIT: ${{ inputs.time-limit }}
        CONVENTION: ${{ inputs.convention }}
        SUITE: ${{ inputs.suite }}
        FIXED_STARS: ${{ inputs.fixed-stars == 'true' && '1' || '' }}
        SITE: ${{ inputs.site }}
        WAIVERS: ${{ inputs.waivers }}
        OUTPUT: ${{ inputs.output }}
      run: >-
        python -P -m barycheck gate --output "$OUTPUT"
        ${COMMAND:+--command "$COMMAND"} ${ANSWERS:+--answers "$ANSWERS"}
        ${RV_LIMIT:+--rv-limit "$RV_LIMIT"} ${TIME_LIMIT:+--time-limit "$TIME_LIMIT"}
        ${CONVENTION:+--convention "$CONVENTION"} ${SUITE:+--suite "$SUITE"} ${WAIVERS:+--waivers "$WAIVERS"}
        ${FIXED_STARS:+--fixed-stars} ${SITE:+--site "$SITE"}
        ${CANDIDATE:+-- "$CANDIDATE"}
