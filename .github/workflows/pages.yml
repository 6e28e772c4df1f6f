name: Pages
# By hand, since it fails until Pages is switched on.
on: workflow_dispatch
permissions:
  contents: read
  pages: write
  id-token: write
jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # pyshtools imports PyGMT, which the development install has and which needs GMT's library.
      - run: sudo apt-get update && sudo apt-get install -y --no-install-recommends gmt libgmt-dev
      - run: make docs
      - uses: actions/upload-pages-artifact@v3
        with:
          path: build/site
      - id: deploy
        uses: actions/deploy-pages@v4
