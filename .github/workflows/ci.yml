name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    # Ubuntu has Chromium only as a snap.
    container: python:3.11-bookworm
    timeout-minutes: 30
    env:
      CRUSTXR_TEST_DATA: /tmp/crustxr-test-data
      URL: ${{ vars.TEST_DATA_URL }}
    steps:
      - uses: actions/checkout@v7
      - name: Check, with the published data (see docs/contributing.md)
        if: env.URL != ''
        shell: bash
        run: |
          mkdir "$CRUSTXR_TEST_DATA"
          curl --fail --location "$URL" | tar -xz -C "$CRUSTXR_TEST_DATA"
          bash .ci/run
      - name: Check, without it
        if: env.URL == ''
        run: bash .ci/run --without-data

  versions:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", target: test-lowest }
          # The newest Python for which every dependency has a wheel.
          - { python: "3.14", target: test }
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      # Only `check` has the data and the programs, so tests may skip here.
      - run: CI='' make ${{ matrix.target }}

  base-install:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.14"
      - shell: bash
        run: PYTHON=python bash .ci/check-install wheel
