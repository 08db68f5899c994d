site_name: ttp
site_description: Exact, proven and fast plans for the time transportation problem
site_dir: build/site
strict: true
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warnings: false }
            extensions: [scripts/own_defaults.py]
            heading_level: 3
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - Start: index.md
  - Make a plan:
      - From a spreadsheet: cli.md
      - From Python: guide.md
      - From a street map: streets.md
      - On a road network: networks.md
      - Between points: points.md
  - Go further:
      - Questions and the report: questions.md
      - Choosing sites: sites.md
      - Pipelines: pipelines.md
  - Input and output:
      - files.md
      - formats.md
      - replies.md
      - labels.md
      - Output and pictures: output.md
  - Reference:
      - api.md
      - method.md
      - numerics.md
      - performance.md
      - architecture.md
