site_name: gpugrow
site_description: Exact, fast ensembles of growing random networks
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: |
  site_hooks.py
  __pycache__/
hooks: [docs/site_hooks.py]
watch: [gpugrow, README.md]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Topics:
      - Models and observables: models.md
      - Networks with loops: loops.md
      - Your own rule and histogram: rules.md
      - Randomness and errors: randomness.md
      - Theory and plots: theory.md
      - Exact means: exact.md
      - Finite size: finite-size.md
      - Fluctuations and scaling: fluctuations.md
      - Sharp means: sharp.md
      - Long runs: long-runs.md
      - Your networks: your-networks.md
      - GPU and JAX: gpu.md
      - Performance: performance.md
  - Reference:
      - Overview: reference.md
      - gpugrow: gpugrow.md
      - gpugrow.theory: gpugrow.theory.md
      - gpugrow.plot: gpugrow.plot.md
      - gpugrow.jax: gpugrow.jax.md
      - Commands: commands.md
      - File format: file-format.md
  - Project:
      - Contributing: CONTRIBUTING.md
      - Architecture: architecture.md
      - Changelog: CHANGELOG.md
      - Licence: LICENSE.md

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search:
      separator: '[\s\.,:()]+'
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
