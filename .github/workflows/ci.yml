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
      - uses: actions/checkout@v4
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
