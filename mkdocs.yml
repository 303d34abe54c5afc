site_name: pemltools
strict: true
hooks: [tools/site_pages.py]
validation: {anchors: warn, omitted_files: warn}
plugins: [search, offline]
theme:
  name: material
  font: false # they would come from the network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra:
  polyfills: [assets/iframe-worker.js] # by this name, it replaces one that would come from the network
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
nav:
  - Home: README.md
  - Tutorial: tutorial.md
  - concepts.md
  - Guides:
      - guides/check-files.md
      - guides/raw-files.md
      - guides/search-results.md
      - guides/submit.md
      - guides/reports.md
      - guides/protein-lists.md
      - guides/label-free.md
      - guides/tmt.md
      - guides/silac.md
      - guides/phosphosites.md
      - guides/cross-links.md
      - guides/gels.md
      - guides/other-tools.md
      - guides/python.md
      - guides/lab-site.md
  - Reference:
      - reference/commands.md
      - Python API: reference/python.md
      - reference/formats.md
      - reference/rules.md
  - In detail:
      - details/validation.md
      - details/vendors.md
      - details/search-tools.md
      - details/methods.md
      - details/manifest.md
      - details/pride-checks.md
      - details/peml.md
      - details/repository.md
  - Evidence:
      - accuracy.md
      - performance.md
  - Project:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - architecture.md
