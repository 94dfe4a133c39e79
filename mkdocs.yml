site_name: dicezoo
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
extra_css: [site.css]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true
            docstring_options: {warnings: false}
            merge_init_into_class: true
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members: false
            filters: ["!^_"]
nav:
  - Start here: index.md
  - Guides:
      - guides/surveys.md
      - guides/ab-tests.md
      - guides/missing-answers.md
      - guides/species.md
      - guides/brackets.md
      - guides/averages.md
      - guides/combining.md
      - guides/small-groups.md
      - guides/flow-tables.md
      - guides/published-tables.md
      - guides/voting.md
      - guides/extending.md
      - guides/testing-a-sampler.md
  - General reference:
      - commands.md
      - api.md
      - json.md
      - files.md
      - fits.md
      - many.md
      - comparing.md
      - pymc.md
  - Model reference:
      - counts.md
      - surveys.md
      - partial.md
      - unseen.md
      - moments.md
      - combined.md
      - hierarchical.md
      - tables.md
      - ecological.md
      - paper.md
  - Checks and speed:
      - validation.md
      - performance.md
  - architecture.md
