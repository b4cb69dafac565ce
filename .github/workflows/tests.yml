name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.x"] # the oldest and the newest
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: sudo "$(which python)" -B -c 'import sys, ecglab.desktop as d; sys.exit(d.ensure_qt_libraries())'
      - run: python run.py test

  manual:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install ".[docs]"
      - run: mkdocs build --strict
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: site

  lower-bounds:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo "$(which python)" -B -c 'import sys, ecglab.desktop as d; sys.exit(d.ensure_qt_libraries())'
      - run: python -m tests.lower_bounds

  portable:
    runs-on: windows-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install ".[portable]"
      - run: python portable/build.py
      - name: Run it from a path with spaces and Cyrillic letters
        run: |
          cp -r dist/ecglab-windows "$RUNNER_TEMP/Лаборатория 1"
          cd "$RUNNER_TEMP/Лаборатория 1"
          ./ecglab.exe record sim:pvc smoke.tdms --seconds 6
          ./ecglab.exe analyze smoke.tdms --report smoke.pdf
      - uses: actions/upload-artifact@v4
        with:
          name: ecglab-windows
          path: dist/ecglab-windows
