site_name: dvrp
site_description: Check dynamic vehicle routing runs against a formal model
# The site has the layout of the repository, so that one relative link works in both.
docs_dir: .
site_dir: site
use_directory_urls: false
exclude_docs: |
  *
  !/README.md
  !/docs/**
  !/specs/**/*.md
  !/specs/schemas/*
  !/examples/**
  !/dvrp/data/*.jsonl
  !/tests/README.md
  !/assets/**
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # a web font would need the network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [docs/site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [dvrp_model, validator, store]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 90
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_bases: false
            show_source: false

nav:
  - Home: README.md
  - Tutorials:
      - docs/tutorials/existing-log.md
      - docs/tutorials/inspect-a-run.md
      - docs/tutorials/audit-your-dispatcher.md
      - docs/tutorials/own-simulator.md
      - docs/tutorials/policies.md
  - Concepts:
      - docs/concepts.md
      - docs/aspects.md
      - docs/trust.md
  - Guides:
      - docs/install.md
      - docs/validate.md
      - docs/certificates.md
      - docs/completions.md
      - docs/replay.md
      - docs/audit.md
      - docs/recorder.md
      - docs/rules.md
      - docs/store.md
      - docs/simulate.md
      - docs/policies.md
      - docs/look-ahead.md
      - docs/studies.md
      - docs/python.md
  - Formats:
      - docs/formats/coverage.md
      - docs/formats/native.md
      - docs/formats/tables.md
      - docs/formats/matsim.md
      - docs/formats/sumo.md
      - docs/formats/fleetpy.md
      - docs/formats/ridepy.md
      - docs/formats/dvrpsim.md
      - docs/formats/icaps.md
      - docs/formats/mdrp.md
      - docs/formats/euro-neurips.md
      - docs/formats/vroom.md
      - docs/formats/classic.md
      - docs/formats/roads.md
      - docs/formats/readers.md
  - Reference:
      - specs/model.md
      - specs/rules.md
      - docs/metrics.md
      - API:
          - docs/api/dvrp.md
          - docs/api/formats.md
          - docs/api/gym.md
          - docs/api/model.md
      - specs/conformance/README.md
      - docs/performance.md
  - Developing:
      - docs/developing.md
      - tests/README.md
