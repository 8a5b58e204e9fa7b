site_name: chanplan
site_description: Frequency, PCI and Wi-Fi channel planning
use_directory_urls: false # so that the site opens from disk
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the internet
extra_css: [site.css]
hooks: [docs/site_hooks.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
  - Guides:
      - GSM and trunked radio: guides/gsm.md
      - LTE and NR: guides/lte.md
      - Shared spectrum: guides/sharing.md
      - Wi-Fi: guides/wifi.md
      - Capacity: guides/capacity.md
      - Experiments: guides/experiments.md
      - Input files: guides/inputs.md
      - Propagation: guides/propagation.md
      - Reading the results: guides/results.md
  - Reference:
      - Scenario keys: reference/scenario.md
      - Metrics: reference/metrics.md
      - Python API: reference/api.md
      - The solver: reference/solver.md
      - Versions and upgrading: reference/versions.md
      - Glossary: reference/glossary.md
  - Background:
      - Models: background/models.md
      - Validation: background/validation.md
      - Benchmarks: background/benchmarks.md
      - Architecture: background/architecture.md
