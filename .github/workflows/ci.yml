name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      CRUSTXR_TEST_DATA: /tmp/crustxr-test-data
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Fetch the test data (see docs/contributing.md)
        env:
          URL: ${{ vars.TEST_DATA_URL }}
        run: |
          mkdir "$CRUSTXR_TEST_DATA"
          curl --fail --location "${URL:?set the repository variable TEST_DATA_URL}" | tar -xz -C "$CRUSTXR_TEST_DATA"
      - run: bash .ci/run
