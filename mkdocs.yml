site_name: ecglab
site_description: An open, LabVIEW-style ECG lab bench. For teaching, not for diagnosis.
copyright: For teaching, not for diagnosis. GPL-3.0-only.
# So that the site also works from a folder, on a lab computer without a network.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            # Some docstrings describe arguments that the class inherits.
            docstring_options:
              warn_unknown_params: false

nav:
  - Start here: index.md
  - Student:
      - Your first ten minutes: tutorial.md
      - The window: window.md
      - The front panel: front-panel.md
      - Lessons and the journal: lessons.md
      - Parts and experiments: experiments.md
      - The shipped benches: benches.md
      - Heart rate variability: hrv.md
      - Writing a VI: writing-a-vi.md
      - VI reference: vi-reference.md
      - Glossary: glossary.md
  - Lecturer:
      - Teaching and marking: lecturers.md
      - The simulator: simulator.md
      - The command and Python: scripting.md
      - Accuracy: accuracy.md
  - Technician:
      - Devices and recording: hardware.md
      - Windows: windows.md
      - Files: files.md
  - Contributor:
      - Architecture: architecture.md
      - Python reference: api.md
      - Speed: speed.md
