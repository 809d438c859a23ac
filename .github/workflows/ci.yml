name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # weekly: nothing is pinned, so this meets the newest peers and IERS data
  workflow_dispatch:

permissions:
  contents: read
  actions: read # for last week's report

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    env:
      # The weekly run explores with fresh random examples; every other run is seeded and quick.
      HYPOTHESIS_PROFILE: ${{ github.event_name == 'schedule' && 'explore' || 'ci' }}
      BARYCHECK_TESTS: ${{ github.event_name == 'schedule' && 'all' || 'sampled' }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: .ci/run
      # The weekly run is set against the one before it. A cache lapses after 7 days unread, so an artifact holds it.
      - name: Fetch last week's report
        if: ${{ !cancelled() && github.event_name == 'schedule' }}
        env:
          GH_TOKEN: ${{ github.token }}
          NAME: report-${{ matrix.python }}
        run: |
          run=$(gh run list --workflow ci.yml --event schedule --status completed --limit 1 --json databaseId --jq '.[].databaseId')
          if [ -n "$run" ] && gh run download "$run" --name "$NAME" --dir "$RUNNER_TEMP/baseline"; then
            echo "BASELINE=$RUNNER_TEMP/baseline" >> "$GITHUB_ENV"
          fi
      - run: make report # with --baseline "$BASELINE", if that is set
        if: ${{ !cancelled() }}
        env: # the weekly search is 25 times as long, with a new seed; empty values leave the defaults
          SEARCH: ${{ github.event_name == 'schedule' && '500' || '' }}
          SEED: ${{ github.event_name == 'schedule' && github.run_number || '' }}
      - uses: actions/upload-artifact@v6
        if: ${{ !cancelled() }}
        with:
          name: report-${{ matrix.python }}
          path: barycheck-report/

  oldest:
    # The least versions that pyproject.toml declares.
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make oldest

  old-peer:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.8
            3.13
      - run: make old-peer
